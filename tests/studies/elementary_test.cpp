// exp, log, pow, sin and cos, against the C library's long double, which has 11 more bits or better.
#include <numbers>
#include <random>

#include "tests/support.hpp"

namespace thetasweep::test {
namespace {

using Elementary = OnBackEnds<std::string>;
ON_BOTH_BACK_ENDS_FOR(Elementary, testing::Values("f64", "f32"));

// Parameters cannot be infinite or NaN, so the arguments are quotients.
const char* const kFunctions =
    "u'=0\npar a,b=1,c,d=1\naux e=exp(a/b)\naux l=ln(a/b)\naux s=sin(a/b)\naux k=cos(a/b)\naux p=(a/b)^(c/d)\n@ "
    "total=0";

struct Arguments {
  Numbers a, b, c, d;

  void add(double x, double y) {
    const auto split = [](double value, Numbers& above, Numbers& below) {
      above.push_back(std::isnan(value) ? 0 : std::isinf(value) ? std::copysign(1, value) : value);
      below.push_back(std::isfinite(value) ? 1 : 0);
    };
    split(x, a, b);
    split(y, c, d);
  }

  std::filesystem::path file() const {
    std::ostringstream text;
    text.precision(17);
    text << "a,b,c,d\n";
    for (std::size_t i = 0; i < a.size(); ++i) text << a[i] << ',' << b[i] << ',' << c[i] << ',' << d[i] << '\n';
    return writeFile("arguments.csv", text.str());
  }
};

template <class Scalar>
Arguments hardArguments() {
  using Limits = std::numeric_limits<Scalar>;
  Arguments all;
  const Numbers special{0,
                        1,
                        2,
                        3,
                        0.5,
                        2.5,
                        INFINITY,
                        NAN,
                        Limits::max(),
                        Limits::min(),
                        Limits::denorm_min(),
                        1.0 + Limits::epsilon(),
                        1.0 / Limits::epsilon() + 1};
  for (const double x : special) {
    for (const double y : special) {
      for (const int signs : {0, 1, 2, 3}) all.add(signs % 2 == 0 ? x : -x, signs < 2 ? y : -y);
    }
  }
  for (int n = 1; n < 1000; ++n) all.add(static_cast<Scalar>(n * std::numbers::pi / 2), 1);
  std::mt19937_64 random(7);
  const auto within = [&](double size) { return std::uniform_real_distribution<>(-size, size)(random); };
  const double reach = 1 - std::log(double{Limits::denorm_min()});
  for (int i = 0; i < 3000; ++i) {
    // The powers cover the whole range, and a little beyond.
    for (const double x : {within(reach), std::exp(within(reach)), 1 + within(0.5), 1 + within(1e-3)})
      all.add(static_cast<Scalar>(x), static_cast<Scalar>(within(reach) / std::log(std::abs(x))));
  }
  return all;
}

template <class Scalar>
double ulpsApart(double given, long double exact) {
  using Limits = std::numeric_limits<Scalar>;
  const auto got = static_cast<Scalar>(given);
  const auto rounded = static_cast<Scalar>(exact);
  if (std::isnan(got) || std::isnan(rounded)) return std::isnan(got) == std::isnan(rounded) ? 0 : INFINITY;
  if (std::signbit(got) != std::signbit(rounded)) return INFINITY;
  if (got == rounded) return 0;
  const long double ulp = std::ldexp(static_cast<long double>(Limits::epsilon()), std::ilogb(exact));
  return static_cast<double>(std::abs(got - exact) / std::max<long double>(ulp, Limits::denorm_min()));
}

template <class Scalar>
void expectWithinTwoUlp(const Arguments& given, const Table& rows) {
  ASSERT_EQ(rows.rows(), given.a.size());
  for (std::size_t i = 0; i < rows.rows(); ++i) {
    const long double x = given.a[i] / given.b[i];
    const long double y = given.c[i] / given.d[i];
    ASSERT_LE(ulpsApart<Scalar>(rows["e"][i], std::exp(x)), 2) << "exp " << x;
    ASSERT_LE(ulpsApart<Scalar>(rows["l"][i], std::log(x)), 2) << "log " << x;
    ASSERT_LE(ulpsApart<Scalar>(rows["p"][i], std::pow(x, y)), 2) << x << " ^ " << y;
    // The library takes over far from 0.
    const double allowed = std::abs(x) < 2000 ? 2 : 4;
    ASSERT_LE(x == 0 ? rows["s"][i] : ulpsApart<Scalar>(rows["s"][i], std::sin(x)), allowed) << "sin " << x;
    ASSERT_LE(ulpsApart<Scalar>(rows["k"][i], std::cos(x)), x == 0 ? 0 : allowed) << "cos " << x;
  }
}

TEST_P(Elementary, AreWithinTwoUlpAndAlikeEverywhere) {
  const bool single = given() == "f32";
  const Arguments arguments = single ? hardArguments<float>() : hardArguments<double>();
  const Options options{
      .method = "euler", .axes = {Axis::table(arguments.file())}, .precision = given(), .compute = {"cpu"}};
  const Table rows = run(kFunctions, options);
  single ? expectWithinTwoUlp<float>(arguments, rows) : expectWithinTwoUlp<double>(arguments, rows);
  const Table onCpu = sweep(Model::fromText(kFunctions), options);
  for (const char* name : {"e", "l", "p"}) EXPECT_THAT(rows[name], Pointwise(SameBits(), onCpu[name]));
}

TEST_P(Elementary, GiveWholePowersExactly) {
  const Table rows =
      run(kFunctions,
          {.method = "euler", .axes = {Axis::vary("a", "-10:10:21"), Axis::vary("c", "0:7:8")}, .precision = given()});
  for (std::size_t i = 0; i < rows.rows(); ++i) {
    double power = 1;
    for (int n = 0; n < rows["c"][i]; ++n) power *= rows["a"][i];
    EXPECT_EQ(rows["p"][i], power);
  }
}

ON_BOTH_BACK_ENDS(SharedExponentials);

// One step of 1 from 0 gives the rates.
TEST_P(SharedExponentials, KeepTheirValues) {
  const Model model = Model::fromText(
      "v'=0\na'=exp(-(v+40)/10)\nb'=exp(-0.1*v-5.5)\nc'=exp((35+v)/(-10))\nd'=exp(-(v-500)/10)\ne'=1-exp(-(v+30)/10)\n"
      "f'=exp((v+40)/10)\n@ total=1,dt=1,meth=euler");
  const Table rows = run(model, {.axes = {Axis::vary("v", "-7140,-100,-30,0.3,55,7000")}, .check = false});
  for (std::size_t i = 1; i < rows.rows(); ++i) {
    const double v = rows["v_init"][i];
    EXPECT_THAT(rowOf(rows, i, {"a", "b", "c", "d", "e", "f"}),
                Pointwise(RelativelyNear(i < 5 ? 1e-14 : 3e-13),
                          Numbers{std::exp(-(v + 40) / 10), std::exp(-(v + 55) / 10), std::exp(-(v + 35) / 10),
                                  std::exp(-(v - 500) / 10), -std::expm1(-(v + 30) / 10), std::exp((v + 40) / 10)}));
  }
  EXPECT_EQ(rows["status"][0], code(Status::diverged));

  const std::string source = kernelSource(model, here(Options{}));
  int computed = 0;
  for (auto at = source.find("void rhs("); (at = source.find("= exp(", at + 1)) != std::string::npos;) ++computed;
  EXPECT_EQ(computed, 4);  // for b, d, e and f
}

}  // namespace
}  // namespace thetasweep::test
