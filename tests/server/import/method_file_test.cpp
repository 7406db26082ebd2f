#include "server/import/method_file.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "conditions/core/random.h"
#include "server/catalogue/catalogue.h"
#include "server/export/export.h"

namespace stagecraft {
namespace {

using testing::ContainsRegex, testing::HasSubstr;

double distance(const Method& method, const std::string& id) {
  const Vector read = method.evaluate().entries(), known = catalogue_method(id).evaluate().entries();
  return read.size() == known.size() ? largest_magnitude(read - known) : 1;
}

std::string refusal(const std::string& text, const std::string& selection = "") {
  try {
    read_method(text, {selection});
  } catch (const InputError& error) {
    return error.what();
  }
  return "it was read";
}

const char* const kRalston[] = {
    "a21 = 1/2   a32 = 3/4\nb_1 = 2/9; b_2 = 1/3; b_3 = 1 - b_1 - b_2\n",
    "a_{21} = 0.5\na₃₂ = 0.75\nb1, b2, b3 = 2/9, 1/3, 4/9\n",
    "function [A, b] = tab()\n% Ralston's\nA = zeros(3); A(2,1) = 1/2;\nA(3,:) = [0 3/4 ...\n 0];\nb = [2; 3; "
    "4]./9;\nend\n",
    "A = [0 1/2 0\n     0 0 3/4\n     0 0 0]';\nb = [2/9 +1/3 1 - 5/9];\n",
    "import numpy as np\nA = np.zeros((3, 3))\nA[1, 0] = .5\nA[2][1] = 3. / 2**2\nb = np.array([2, 3, 4], dtype=float) "
    "/ 9\n",
    "from fractions import Fraction\nt = Tableau(a_lower=([0.5], [0, 0.75]),\n  b_sol=(Fraction(2, 9), "
    "Fraction('1/3'), 4/9))\n",
    "(* Ralston *)\namat = {{5*^-1}, {0, Sqrt[9]/4}};\nbvec = {2/9, Rational[1, 3], 4/9};\n",
    "real(8), parameter :: a(3,3) = reshape([0d0, .5d0, 0d0, &  ! column 1\n & 0d0, 0d0, .75d0, 0d0, 0d0, 0d0], [3, "
    "3])\n"
    "real(8) :: b(3) = (/ 2._8/9, 1._8/3, 4._8/9 /)\n",
    "#include <math.h>\n#define THIRD (1.0/3.0)\nvoid fill(Table* t) {\n  t->A[1][0] = 0.5f; // 2nd stage\n  "
    "t->A[2][1] = 0.75L;\n"
    "  t->b[0] = 2*THIRD/3;\n  t->b[1] = THIRD;\n  t->b[2] = (double)4/9;\n  if (!t) return;\n}\n",
    "static const double rk_a[] = {0.5, 0, 0.75};\nstatic const double rk_b[] = {2./9, 1./3, 4./9};\n",
    "function Ralston(T)\n  A = T[0 0 0; 1//2 0 0; 0 3//4 0]\n  α = [big\"2\"/9, convert(T, 1 // 3), 4//9]\nend\n",
    "a2 = 1/2, a3 = 3/4\nb21 = 1/2, b32 = 3/4\nc1 = 2/9, c2 = 1/3, c3 = 4/9\n",
    "butcher = [0 0 0 0; 1/2 1/2 0 0; 3/4 0 3/4 0; 0 2/9 1/3 4/9];\n",
    "A =\n\n 0 0 0\n 0.5 0 0\n 0 0.75 0\n\nb =\n\n 2/9 1/3 4/9\n",
    "1/2\n0\n0.75\n2/9\n1/3\n4/9\n",
    "k c[k]\n0 2/9\n1 1/3\n2 4/9\n\nk j beta[k,j]\n1 0 0.5\n2 1 0.75\n",
    "Here it is:\n```python\nm = {'A': [[], [0.5], [0, 0.75]], 'b': [2/9, 1/3, 4/9]}\n```\nEnjoy.\n",
    R"(Prose. ```json
{"A": [[], [0.5], [0, 0.75],], "b": ["2/9", "1/3", "4/9"],}
```)",
    R"({"tableau": {"a": [[0.5], [0, 0.75]], "weights": ["2/9", "1/3", "4/9"]}})",
    "\t\t0\n\t\t0.5\t0.5\n\t\t0.75\t0\t0.75\n\t\t\t2/9\t1/3\t4/9\n",
    "3段\n0 |\n1/2 | 1/2\n3/4 | 0 3/4\n | 2/9 1/3 4/9\n"};

TEST(MethodFile, ReadsOneMethodInEachSpelling) {
  for (const char* text : kRalston) {
    SCOPED_TRACE(text);
    ASSERT_EQ(refusal(text), "it was read");
    EXPECT_LT(distance(read_method(text), "ralston3"), 1e-90);
  }
}

TEST(MethodFile, ReadsItsOwnSourceExports) {
  for (const char* id : {"dormand-prince5", "sdirk4", "ars222", "ruth", "rodas", "bdf3"}) {
    for (const char* format : {"c", "cpp", "matlab", "fortran", "python", "julia"}) {
      const std::string text = export_method(catalogue_method(id), format, {}).text;
      ASSERT_EQ(refusal(text), "it was read") << text;
      EXPECT_LT(distance(read_method(text), id), 1e-15) << text;
    }
  }
}

TEST(MethodFile, TurnsDifferencesIntoWeightsAndSaysSo) {
  const Method method =
      read_method("a21=1/2\na32=3/4\na41=2/9\na42=1/3\na43=4/9\ne1=-5/72\ne2=1/12\ne3=1/9\ne4=-1/8\nr11=1\nr12=2\n");
  EXPECT_LT(distance(method, "bogacki-shampine3"), 1e-90);
  EXPECT_EQ(method.reading.summary, "A from a21…a43, b from its last row, b − b̂ from e1…e4");
  EXPECT_THAT(join(method.reading.warnings), HasSubstr("not used: 'r11…r12'"));
  const Method keyed = read_method(R"({"A": [[], [1]], "b": [0.5, 0.5], "btilde": [-0.5, 0.5], "year": 1900})");
  EXPECT_EQ(keyed.blocks.at("b_embedded"), (std::vector<std::string>{"1", "0"}));
  EXPECT_THAT(join(keyed.reading.warnings), HasSubstr("'year'"));
}

TEST(MethodFile, CompletesAConstantDiagonal) {
  Analysis analysis(read_method("γ = 1 - √2/2\na31 = √2/4\na32 = a31\n"));
  EXPECT_EQ(analysis.order(), 2);
  EXPECT_TRUE(analysis.is("l_stable"));
}

TEST(MethodFile, ListsSeveralMethodsAndTakesANameOrANumber) {
  for (const char* text :
       {"def heun():\n  A = [[0, 0], [1, 0]]\n  b = [1/2, 1/2]\ndef mid():\n  A = [[0, 0], [1/2, 0]]\n  b = [0, 1]\n",
        "heun_A = [0 0; 1 0]; heun_b = [1 1]/2; mid_A = [0 0; 1/2 0]; mid_b = [0 1];",
        "A = [0 0; 1 0]; b = [1 1]/2; name = 'heun';\nA = [0 0; 1/2 0]; b = [0 1]; name = 'mid';",
        R"({"heun": {"A": [[], [1]], "b": [0.5, 0.5]}, "mid": {"A": [[], [0.5]], "b": [0, 1]}})"}) {
    EXPECT_THAT(refusal(text), HasSubstr("2 methods: 1 'heun', 2 'mid'"));
    EXPECT_LT(distance(read_method(text, {"Mid"}), "midpoint"), 1e-90);
    EXPECT_LT(distance(read_method(text, {"1"}), "heun"), 1e-90);
    EXPECT_THAT(refusal(text, "euler"), HasSubstr("No method is called 'euler'"));
  }
}

TEST(MethodFile, RefusesWhatItCannotBeSureOf) {
  EXPECT_THAT(refusal("A = [0 0 0; 1 0 0; 1 0 0]; b = [1 1 0]/2; weights = [1 0 1]/2"),
              ContainsRegex("two readings.*from b; or.*from weights"));
  EXPECT_THAT(refusal("a21 = 1/2\na32 = system('ls')\nb2 = 1\nb3 = 0\n"),
              ContainsRegex("Line 2.*a32.*'system' is not known"));
  EXPECT_THAT(refusal("a21 = 1/2\na21 = 2/3\nb2 = 1\n"), ContainsRegex("Line 2.*second value"));
  EXPECT_THAT(refusal("A = [0 0; g 0]\nb = [0 1]\n"), HasSubstr("'g' is not defined"));
  std::string doubling = "x = [1 2]\n";
  for (int k = 0; k < 40; ++k) doubling += "x = [x, x]/3 + 1\n";
  EXPECT_NE(refusal(doubling + "A = x\nb = [1]\n"), "it was read");
}

TEST(MethodFile, TellsLabelsAndFurtherRowsFromStages) {
  for (const char* rule : {"", R"(\cline{1-3})", R"(\hline \\[-8pt])"}) {
    const std::string rows = std::string(R"(0 & 0 & 0 & 0\\ 1/2 & 1/2 & 0 & 0\\ 3/4 & 0 & 3/4 & 0\\)") + rule +
                             R"( 3 & 2/9 & 1/3 & 4/9 \\ 2 & 0 & 1 & 0)";
    Analysis analysis(read_method(rows));
    EXPECT_EQ(analysis.coefficients().size(), 3) << rule;
    EXPECT_EQ(analysis.order(Formula::kEmbedded), 2) << rule;
  }
  const Method three = read_method("0,0,0\n1,1,0\n,1/2,1/2\n,1,0\n,0,1\n");
  EXPECT_EQ(three.blocks.at("b").size(), 2U);
  EXPECT_THAT(join(three.reading.warnings), HasSubstr("Line 5"));
}

TEST(MethodFile, NamesADamagedFirstRowThatItTookForAHeading) {
  EXPECT_THAT(refusal("NaN,0.25,0,0\n0.75,0.5,0.25,0\n1,0.5,0.25,0.25\n,0.5,0.25,0.25\n"),
              HasSubstr("Line 1 was taken for a heading, because 'NaN'"));
}

TEST(MethodFile, TwoTablesAreAnAdditiveMethod) {
  for (const char* text : {"0 | 0 0   0 | 0 0\n1 | 1/2 1/2   1 | 1 0\n  | 1/2 1/2     | 1/2 1/2\n",
                           R"(\begin{array}{c|cc} 0 & 0 & 0\\ 1 & 1 & 0\\ \hline & 1/2 & 1/2 \end{array} \quad
                              \begin{array}{c|cc} 0 & 0 & 0\\ 1 & 1/2 & 1/2\\ \hline & 1/2 & 1/2 \end{array})"}) {
    const Method method = read_method(text);
    ASSERT_EQ(method.family->name(), "ark");
    EXPECT_EQ(method.blocks.at("A_explicit")[2], "1");
    EXPECT_EQ(Analysis(method).order(), 2);
  }
}

TEST(MethodFile, KeepsTheNumbersInLegacyEncodings) {
  // Shift JIS, Windows-1251 and Windows-1252, whose 0x96 is a dash and 0xBD a half.
  for (const char* title :
       {"\x8C\xC3\x93\x54\x93\x49\x82\xC8\x8C\xF6\x8E\xAE", "\xCC\xE5\xF2\xEE\xE4", "N\xF8rsett \x96 Wanner"}) {
    const Method method = read_method(title + std::string("\n0 |\n\xBD | \xBD\n1 | \x96"
                                                          "1 2\n | 1/6 2/3 1/6\n"));
    EXPECT_EQ(Analysis(method).order(), 3) << title;
  }
}

TEST(MethodFile, RefusesDamagedSourceOnlyWithInputErrors) {
  const std::string letters = "0123456789-+*/^.,;:=%#!&{}[]()'\" \nabAe";
  Random random(3);
  int read = 0;
  for (int trial = 0; trial < 4000; ++trial) {
    std::string text = kRalston[trial % std::size(kRalston)];
    for (int edit = random.below(3); edit >= 0; --edit)
      text.replace(random.below(text.size()), random.below(3), random.below(2), letters[random.below(letters.size())]);
    read += refusal(text) == "it was read";
  }
  EXPECT_GT(read, 400);
  EXPECT_LT(read, 3600);
}

}  // namespace
}  // namespace stagecraft
