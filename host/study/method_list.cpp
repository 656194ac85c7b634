#include "host/study/method_list.hpp"

#include <algorithm>

#include "host/engine/axes/method_axes.hpp"

namespace thetasweep::study {

std::vector<Options> optionsByMethod(const Options& options) {
  const std::vector<std::string> names = methods::splitMethodList(options.method);
  std::vector<Options> all(names.size(), options);
  if (names.size() == 1) return all;
  const std::vector<methods::Method> listed = methods::findMethods(options.method);
  for (std::size_t i = 0; i < names.size(); ++i) {
    all[i].method = names[i];
    std::erase_if(all[i].axes, [&](const Axis& axis) { return engine::isForOthers(listed[i], listed, axis); });
  }
  return all;
}

}  // namespace thetasweep::study
