// Seeded formulas in x, y, t and a that use every built-in, each inside its domain.
#pragma once

#include <random>
#include <string>
#include <vector>

namespace thetasweep::test {

class RandomFormulas {
 public:
  explicit RandomFormulas(unsigned seed) : generator_(seed) {}

  std::string next(int depth) {
    static const std::vector<std::string> kLeaves{"x", "y", "x", "y", "t", "a", "0.3", "2"};
    static const std::vector<std::string> kForms{"@+@",
                                                 "@-@",
                                                 "@*@",
                                                 "@*@-@",
                                                 "@-a*@",
                                                 "@/(2+sin(@))",
                                                 "@/a",
                                                 "-@",
                                                 "@^2",
                                                 "@^3",
                                                 "(1+@^2)^sin(@)",
                                                 "(1+@^2)^(-2)",
                                                 "sin(@)",
                                                 "cos(@)",
                                                 "tan(sin(@))",
                                                 "asin(sin(@)/2)",
                                                 "acos(sin(@)/2)",
                                                 "atan(@)",
                                                 "atan2(@,3+cos(@))",
                                                 "sinh(sin(@))",
                                                 "cosh(sin(@))",
                                                 "tanh(@)",
                                                 "exp(sin(@))",
                                                 "ln(1+@^2)",
                                                 "log10(2+cos(@))",
                                                 "sqrt(1+@^2)",
                                                 "abs(@+0.11)",
                                                 "erf(@)",
                                                 "erfc(@)",
                                                 "lgamma(2+sin(@))",
                                                 "lgamma(sin(@)/3-0.5)",
                                                 "besselj(2,sin(@))",
                                                 "bessely(1,2+sin(@))",
                                                 "besseli(0,sin(@))",
                                                 "max(@,@+0.01)",
                                                 "min(@,@+0.01)",
                                                 "mod(@,1.37+sin(@)/9)",
                                                 "heav(@-0.11)*@",
                                                 "sign(@-0.11)+flr(@+0.11)",
                                                 "if(@>0.11)then(@)else(@)",
                                                 "((@<0.11)|(@>=0.11))&not(@==0.11)"};
    if (depth == 0) return kLeaves[generator_() % kLeaves.size()];
    std::string formula;
    for (const char c : kForms[generator_() % kForms.size()])
      formula += c == '@' ? "(" + next(depth - 1) + ")" : std::string(1, c);
    return formula;
  }

 private:
  std::mt19937 generator_;
};

}  // namespace thetasweep::test
