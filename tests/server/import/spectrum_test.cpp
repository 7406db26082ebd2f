#include "server/import/spectrum.h"

#include "tests/support/methods.h"

namespace stagecraft {
namespace {

using testing::HasSubstr;

TEST(Spectrum, IsReadAsEachToolWritesIt) {
  const Spectrum expected{{-1.5, 2}, {-3, -0.25}};
  for (const char* text :
       {"k;Imag;Real\na;2;-1,5\nb;-0,25;-3", "re,im\n-1.5,2\n-3,-0.25\n", "# NumPy\n-1.5e+00 2.0e+00\r\n-3 -2.5e-1",
        " (-1.5+2j)\n (-3+-0.25j)\n", "ans =\n\n  -1.5000 + 2.0000i\n  -3.0000 - 0.2500i\n", "-1.5+2i,-3-0.25i",
        "-1,5;2\n−3;-0,25\n", "-1.5d0\t2\n-3\t-.25"})
    EXPECT_EQ(spectrum_from_json(text), expected) << text;
  EXPECT_EQ(spectrum_from_json(parse_input(R"([[-1.5, 2], "-3-0.25i"])")), expected);
  EXPECT_EQ(spectrum_from_json(parse_input(dump(spectrum_json(expected)))), expected);
}

TEST(Spectrum, TellsNoiseFromGrowth) {
  EXPECT_EQ(spectrum_from_json("1e-15 1\n-2 0")[0], std::complex<double>(0, 1));
  EXPECT_THAT(error_of([] { spectrum_from_json("-2 0\n0.01 1"); }), HasSubstr("Eigenvalue 2 of the spectrum, 0.01+1i"));
  EXPECT_THAT(error_of([] { spectrum_from_json("-2 0\n-1 x"); }), HasSubstr("Line 2"));
  EXPECT_THAT(error_of([] { spectrum_from_json("-2 0\n-1"); }), HasSubstr("Line 2"));
  EXPECT_THAT(error_of([] { spectrum_from_json("eigenvalues.csv"); }), HasSubstr("Only the command line"));
}

// The largest disc of s stages and order 2 has the radius s − 1 (Jeltsch and Nevanlinna, 1978).
TEST(Spectrum, ManyEigenvaluesOnACircleGiveTheLargestDisc) {
  Json request{{"stages", 4}, {"order", 2}, {"storage", "2N"}, {"maximize", "stable_step"}};
  for (int k = 1; k <= 100; ++k) request["spectrum"].push_back({std::cos(0.0314159 * k) - 1, std::sin(0.0314159 * k)});
  EXPECT_NEAR(search_for(dump(request), 8).best(), 3, 1e-2);
}

}  // namespace
}  // namespace stagecraft
