#include "host/cli/commands.hpp"
#include "host/support/text.hpp"

namespace thetasweep::cli {
namespace {

void addPair(Command& command, const std::string& flag, const std::string& form, char separator,
             const std::string& help, std::optional<std::array<double, 2>>& target) {
  command.option(flag, form, help, [=, &target](const std::string& text) {
    const auto [first, second] = pairOf(flag, text, separator, form);
    target = {numberOf(flag, first), numberOf(flag, second)};
  });
}

}  // namespace

void addStability(CLI::App& app, Console& console) {
  const auto given = std::make_shared<Arguments<StabilityOptions>>();
  StabilityOptions& options = given->options;
  Command command(app, "stability", "A stability region, or one point of it",
                  "  thetasweep stability --method heun,rk4,tsit5 -o regions.pdf\n"
                  "  thetasweep stability --theta 0:1:5 --re -4:4 --im -4:4 --size 4096x4096 -o stack.npy\n"
                  "  thetasweep stability --method bdf2 --at -1,0\n"
                  "  thetasweep stability --method theta-one-leg --delay -o delay.png");
  command.text("--method", "NAME,...", "Names or JSON files; default theta", options.method);
  command.option("--theta", "SPEC", "Default 0.5", [&options](const std::string& spec) { options.theta = spec; });
  addPair(command, "--re", "A:B", ':', "The window's real part; default: what shows the region", options.re);
  addPair(command, "--im", "A:B", ':', "Its imaginary part, or h*mu with --delay alone", options.im);
  command.option("--size", "WxH", "In pixels; default 800 on the longer side", [&options](const std::string& text) {
    const auto [width, height] = pairOf("--size", lower(text), 'x', "WxH, as in 800x600");
    options.size = {countOf("--size", width), countOf("--size", height)};
  });
  addPair(command, "--at", "RE,IM", ',', "One point in place of a raster", options.at);
  command.toggle("--measured", "Run the real stepper, and report its distance from the formula", options.measured);
  command.toggle("--locus", "The boundary locus as a table", options.locus);
  command.toggle("--order-star", "Divide the growth by |exp(z)|", options.orderStar);
  command.text("--model", "FILE", "Mark dt times this model's eigenvalues in a figure", given->model);
  command.number("--dt", "H", "The step for --model; default: the model's", options.dt);
  command.group("Delays: U' = lambda U + mu U(t - tau)");
  command.toggle("--delay", "The real (h*lambda, h*mu) plane, for all delays at once", options.delay);
  command.number("--hmu", "Y", "Complex h*lambda at this h*mu", options.hmu);
  command.number("--lag-steps", "R", "Only tau/h = R", options.lagSteps);
  addComputeFlags(command, options.compute);
  addOutputFlags(command, given->output);
  command.toggle("--bare", "PNG files get one pixel per sample and no axes", options.bare);
  command.run([given, &console] {
    const Output output = completed(given->output);
    if (!given->model.empty()) given->options.model = Model::fromFile(given->model);
    stability(given->options, output, console.monitor(output));
  });
}

}  // namespace thetasweep::cli
