#include "server/import/method_file.h"
#include "tests/support/methods.h"

namespace stagecraft {
namespace {

using testing::HasSubstr;

struct SourceFile {
  const char *text, *family;
  int order, embedded_order = 0;
};

const SourceFile kSourceFiles[] = {
    // Ascher, Ruuth and Spiteri's (1,2,2), under names that say nothing.
    {"P = [0 0; 0 1/2]\nQ = [0 0; 1/2 0]\nw = [0 1]\n", "ark", 2},
    {"double gam = 0.5; double alpha[1][1] = {{0}}, Gamma[1][1] = {{0.5}}, b[1] = {1};", "rosenbrock", 2},
    {"const A2 = [0.0, -1.0]\nconst B2 = [1.0, 0.5]\n", "rk", 2},
    {"x = 1/(2 - 2**(1/3))\nkicks = [x/2, (1-x)/2, (1-x)/2, x/2]\ndrifts = [x, 1-2*x, x, 0]\n", "splitting", 4},
    {"c = [0 1/2 1]; A = [0 0 0; 1/8 0 0; 0 1/2 0]; bbar = [1/6 1/3 0]; b = [1/6 2/3 1/6];", "rkn", 4},
    // One entry is given as a range of one.
    {"A = zeros(3);\nA(2,1:1) = 1/2;\nA(3,1:2) = [-1\n 2];\nb = [1\n 4\n 1]/6;", "rk", 3},
    {"A = [0, 0, 0; 1 / 2 0, 0; - 1, 2, 0];\nb = [1/6, 2/3, 1/6];", "rk", 3},
    {"#include <real.h>\nvoid f() {\n A[1][0] = (MY_REAL)1.0;\n b[0] = (MY_REAL)(0.5);\n b[1] = (MY_REAL)0.5;\n}\n",
     "rk", 2},
    {"const pair = Tableau(:heun, (2, 1), [0 0 0; 1 0 0; 1//2 1//2 0], [1//2 1//2 0; 1 0 0], [0, 1, 1])\n", "rk", 2, 1},
    {"#include <cmath>\nstruct K {\n K()\n : a21(0.5), a31(-1), a32(2),\n b1(1./6), b2(2./3), b3(1./6) {}\n};\n", "rk",
     3},
    {"packed = (1/2, 0, 3/4, 2/9, 1/3, 4/9)\nerrs = (-5/72, 1/12, 1/9, -1/8)\n", "rk", 3, 2},
    {"import numpy\nclass K:\n  A = [[0, 0, 0], [1/2, 0, 0], [-1, 2, 0]]\n  B = [1/6, 2/3, 1/6]\n  C = [0, 1/2, 1]\n",
     "rk", 3}};

TEST(ReadingSearch, FindsEachFamilyByItsOrder) {
  for (const auto& [text, family, order, embedded_order] : kSourceFiles) {
    SCOPED_TRACE(text);
    Method method;
    ASSERT_EQ(error_of([&, &text = text] { method = read_method(text); }), "no error");
    Analysis analysis(method);
    EXPECT_EQ(method.family->name(), family);
    EXPECT_EQ(analysis.order(), order);
    EXPECT_EQ(analysis.has(Formula::kEmbedded) ? analysis.order(Formula::kEmbedded) : 0, embedded_order);
    EXPECT_FALSE(method.reading.may_be_misread);
  }
}

TEST(ReadingSearch, WarnsOfAnUnusedArrayThatFitsAndTakesDirections) {
  const std::string text = "A = [0 0; 1 0]\nb = [1/2 1/2]\nM = [0 0; 3 0]\nu = [5 7]\n";
  const Method::ImportReport report = read_method(text).reading;
  EXPECT_TRUE(report.may_be_misread);
  EXPECT_THAT(report.warnings.at(0), testing::AllOf(HasSubstr("'M' (2×2)"), HasSubstr("--block A=A")));
  const Method directed = read_method(text, {.family = "rk", .blocks = {{"A", "M"}, {"b", "[5/6, 1/6]"}}});
  EXPECT_EQ(Analysis(directed).order(), 2);
  EXPECT_EQ(directed.blocks.at("A")[2], "3");
}

TEST(ReadingSearch, DoesNotTakeAnEntryThatItCouldNotReadForZero) {
  EXPECT_THAT(error_of([] { read_method("A = zeros(3);\nA(2,1) = lookup(7);\nA(3,2) = 3/4;\nb = [2 3 4]/9;"); }),
              HasSubstr("'lookup' is not known"));
}

TEST(ReadingSearch, RefusesANystromMethodThatReadsTheVelocity) {
  const char* text =
      "c = [0 1/2 1]; Abar = [0 0 0; 1/8 0 0; 0 1/2 0]; Ap = [0 0 0; 1/2 0 0; -1 2 0];\nbbar = [1/6 1/3 0]; b = [1/6 "
      "2/3 1/6];";
  EXPECT_THAT(error_of([&] { read_method(text); }), HasSubstr("f(y, y′)"));
}

TEST(ReadingSearch, TakesTheFormsOfTheLiterature) {
  EXPECT_EQ(
      value_of(
          R"({"low_storage": {"form": "shu-osher", "alpha": [[0, 0], [1, 0], [0.5, 0.5]], "beta": [[0, 0], [1, 0], [0, 0.5]]}})",
          "order"),
      2);
  // For one stage with γ = 1/2, u = k/2. So this is y₀ + θk + θ(1 − θ)·3k.
  const Method method = read_method(
      R"({"family": "rosenbrock", "form": "hairer-wanner", "gamma": 0.5, "a": [[]], "c": [[]], "m": [2], "H": [[6]], "note": "a text"})");
  EXPECT_THAT(method.dense.at("b_dense").entries, testing::ElementsAre("4", "-3"));
  EXPECT_THAT(join(method.reading.warnings), HasSubstr("'note' is not used"));
}

}  // namespace
}  // namespace stagecraft
