#include "host/backend/cpu/ranks.hpp"

#include <random>

#include "tests/support.hpp"

namespace thetasweep::test {
namespace {

TEST(Ranks, PicksAreThoseOfASortedLeafWhateverTheValues) {
  std::mt19937_64 random(29);  // NOLINT(cert-msc32-c,cert-msc51-cpp)
  std::normal_distribution<double> normal;
  const std::vector<std::function<double()>> draws{[&] { return normal(random); },
                                                   [&] { return std::exp(100 * normal(random)); },
                                                   [&] { return std::round(normal(random)); },
                                                   [&] { return random() % 500 == 0 ? normal(random) : 1; },
                                                   [&] { return 1.7e308 * std::sin(normal(random)); },
                                                   [&] { return 1e-320 * normal(random); }};
  for (const auto& draw : draws) {
    for (const long count : {1, 2, 1024, 1025, 40'000}) {
      Numbers values(count);
      std::generate(values.begin(), values.end(), draw);
      Numbers sorted = values;
      std::sort(sorted.begin(), sorted.end());
      const long picks = std::min(count, 333L);
      Numbers picked(picks);
      backend::cpu::pick({1, 2 * count, count, picks}, {}, values, picked.data());
      for (long i = 0; i < picks; ++i) ASSERT_EQ(picked[i], sorted[(2 * i + 1) * count / (2 * picks)]) << count;
      const Numbers ends{1, 0};
      Numbers found(2);
      backend::cpu::pick({1, count, count, 2}, ends, values, found.data());
      EXPECT_THAT(found, ElementsAre(sorted.back(), sorted.front()));
    }
  }
}

}  // namespace
}  // namespace thetasweep::test
