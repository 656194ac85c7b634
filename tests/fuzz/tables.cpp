// Any text is a parameter table, a grid, a SPEC or a formula of --where, or is refused with an InputError.
#include "host/engine/options/row_formula.hpp"
#include "host/engine/options/values.hpp"
#include "host/io/grid_file.hpp"
#include "host/io/input_tables.hpp"
#include "host/support/text_file.hpp"

extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  using namespace thetasweep;
  for (int reader = 0; reader < 4; ++reader) {
    try {
      const std::string text = decodeText({data, size}, "fuzz");
      if (reader == 0)
        io::parseParameterTable("fuzz", text,
                                {[](const std::string& name) { return name == "k1" || name == "k2"; }, {"k1"}});
      if (reader == 1) io::parseGrid("fuzz", text);
      if (reader == 2) engine::Values(text, "fuzz").low();
      if (reader == 3)
        engine::compileRowFormula("fuzz", text, [](const std::string& /*name*/) {
          return backend::Instruction{backend::Instruction::Kind::load};
        });
    } catch (const InputError&) {
    }
  }
  return 0;
}
