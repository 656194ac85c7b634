#include "host/readers/xpp/option_keys.hpp"

#include <algorithm>
#include <map>

#include "host/support/text.hpp"

namespace thetasweep::xpp {
namespace {

// Those of XPPAUT 8.0. A key need only start with one.
constexpr std::string_view kSkippedKeys =
    "autoeval autovar autoxmax autoxmin autoymax autoymin axes back bandlo bandup bell big bound but colorhi colorize "
    "colorlo colormap colorvia dfdraw dfgrid ds dtmin dwcolor epsl epss epsu fold forecolor grads height histbins "
    "histcol "
    "histhi histlo jac_eps logfile lt maxstor multiwin mwcolor ncdraw ncol newt_iter newt_tol nmax nmesh normmax "
    "normmin "
    "nplot npr ntst output parmax parmin phi plotfmt poimap poipln poisgn poistop poivar postprocess ps_color ps_font "
    "ps_fsize ps_lw quiet range runnow s1 s2 s3 sec seed shi1 shi2 shi3 simplot slo1 slo2 slo3 small smc spc speccol "
    "specwidth specwin stoch theta tor_per tutorial uec umc upc vmaxpts width xhi xlo xmax xmin xnc xp yhi ylo ymax "
    "ymin ync "
    "yp zmax zmin zp";

}  // namespace

bool isSkippedKey(const std::string& key) {
  const std::vector<std::string_view> prefixes = split(kSkippedKeys, ' ');
  return std::any_of(prefixes.begin(), prefixes.end(),
                     [&](std::string_view prefix) { return key.starts_with(prefix); });
}

std::string suggestionForKey(const std::string& key) {
  static const std::map<std::string, std::string> kMeant{
      {"tend", "total"}, {"tmax", "total"},  {"tfinal", "total"},   {"tf", "total"},    {"tstop", "total"},
      {"time", "total"}, {"end", "total"},   {"duration", "total"}, {"tstart", "t0"},   {"tmin", "t0"},
      {"h", "dt"},       {"step", "dt"},     {"stepsize", "dt"},    {"timestep", "dt"}, {"maxstep", "dtmax"},
      {"hmax", "dtmax"}, {"reltol", "rtol"}, {"abstol", "atol"},    {"solver", "meth"}, {"integrator", "meth"}};
  std::string word = key;
  std::erase_if(word, [](char c) { return c == '_' || c == '-'; });
  if (const auto found = kMeant.find(word); found != kMeant.end()) return suggestion(found->second, {found->second});
  std::vector<std::string> known{"total", "t0",   "dt",   "dtmax", "nout", "trans",
                                 "tol",   "rtol", "atol", "delay", "meth", "method"};
  for (const std::string_view skipped : split(kSkippedKeys, ' ')) known.emplace_back(skipped);
  return suggestion(key, known);
}

}  // namespace thetasweep::xpp
