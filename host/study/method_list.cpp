#include "host/study/method_list.hpp"

#include <algorithm>
#include <set>

#include "host/methods/method.hpp"
#include "host/support/monitor.hpp"
#include "host/support/text.hpp"

namespace thetasweep::study {

std::vector<Options> optionsByMethod(const Options& options) {
  const std::vector<std::string> names = methods::splitMethodList(options.method);
  const auto takesTheta = [](const std::string& name) {
    return name.empty() || (lower(name) != methods::discrete().name && methods::findMethod(name).takesTheta());
  };
  const bool anyTakesTheta = std::any_of(names.begin(), names.end(), takesTheta);
  std::vector<Options> all(names.size(), options);
  for (std::size_t i = 0; i < names.size(); ++i) {
    all[i].method = names[i];
    if (anyTakesTheta && !takesTheta(names[i]))
      std::erase_if(all[i].axes, [](const Axis& axis) { return axis.kind == Axis::Kind::theta; });
  }
  return all;
}

Monitor withoutRepeats(const Monitor& monitor) {
  const auto once = [&monitor, warned = std::make_shared<std::set<std::string>>()](const std::string& message) {
    if (warned->insert(message).second) warn(monitor, message);
  };
  return {.warning = once, .waiting = monitor.waiting};
}

}  // namespace thetasweep::study
