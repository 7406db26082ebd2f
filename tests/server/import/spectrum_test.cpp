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

TEST(Spectrum, FindsItsColumns) {
  const Spectrum expected{{-1.5, 2}, {-3, -0.25}};
  for (const char* text :
       {"error,eigRe,eigIm\n1e-9,-1.5,2\n0,-3,-0.25", "% Im(z) Re(z)\n2 -1.5\n-0.25 -3", "0,1\n-1.5,2.0\n-3.0,-0.25",
        ",0,1\n0,-1.5,2.0\n1,-3.0,-0.25", ",lambda\n0,(-1.5+2j)\n1,(-3-0.25j)",
        "   re    im\n0 -1.5  2.00\n1 -3.0 -0.25", "array([-1.5+2.j  , -3. -0.25j])", "[[-1.5  2.  ]\n [-3.   -0.25]]",
        "z = [-1.5, 2; -3, -0.25];", "(-1.5,2)\n(-3,-0.25)",
        "2-element Vector{ComplexF64}:\n -1.5 + 2.0im\n -3.0 - 0.25im",
        "Eigenvalues for 2 cells\n\nREAL\tIMAG\n-1.5\t2\n\t\n-3\t-0.25", "z =\n 1.0e-02 *\n -150 + 200i\n -300 - 25i"})
    EXPECT_EQ(spectrum_from_json(text), expected) << text;
  for (const char* text :
       {"[-2. -7.]", "[-2;-7]", "[-2, -7]", "lambda,residual\n-2,1e-12\n-7,0", "Columns 1 through 2\n -2 -7"})
    EXPECT_EQ(spectrum_from_json(text), (Spectrum{-2, -7})) << text;
  EXPECT_EQ(spectrum_from_json("re;im\n-2.500,5;1,5")[0], std::complex<double>(-2500.5, 1.5));
  EXPECT_EQ(spectrum_from_json("-0,5\n-2,25"), (Spectrum{-0.5, -2.25}));
}

TEST(Spectrum, SaysHowItWasReadOrWhyNot) {
  std::string reading;
  spectrum_from_json("im,re\n2,-1\n0,-4", &reading);
  EXPECT_EQ(reading,
            "2 eigenvalues, imaginary parts in column 1 and real parts in column 2; real parts from -4 to -1, and "
            "imaginary parts from 0 to 2");
  EXPECT_THAT(error_of([] { spectrum_from_json("-1,5\n-2,25"); }),
              HasSubstr("decimal comma, or a real and an imaginary part"));
  EXPECT_THAT(error_of([] { spectrum_from_json("[-1. -2. ... -9.]"); }), HasSubstr("in place of some entries"));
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
