#include "conditions/step/program.h"

#include "conditions/families/scheme/scheme.h"
#include "tests/support/methods.h"

namespace stagecraft {
namespace {

using testing::HasSubstr;

std::string fault_of(const SchemeText& text) {
  return error_of([&] { method_of_scheme(text); });
}

TEST(Program, RefusesAWrongLineWithItsCause) {
  const std::pair<const char*, const char*> wrong[] = {{"y = y + h*g(y)", "unknown name 'g'"},
                                                       {"h = h/2", "built into the language"},
                                                       {"N = y", "is a part"},
                                                       {"y = y + N(y)", "powers of h"},
                                                       {"y = y + h*N(y + N(y)/2)", "powers of h"},
                                                       {"y = y + h", "vector + scalar"},
                                                       {"y = y + h*N(y)*y", "vector * vector"},
                                                       {"y = phi(0, h*N) @ y", "N is not a matrix"},
                                                       {"y = y + h*N(2*y)", "not a state"},
                                                       {"y = flow(N, h, y, y)", "not an increment"},
                                                       {"y = phi(0, h*J(y)) @ y", "Jacobian acts on a state"},
                                                       {"y = phi(0, eye + h*L) @ y", "has a multiple of eye"},
                                                       {"y = solve(h*L, y)", "no multiple of eye"},
                                                       {"Y = Y/2 + y/2 + h*N(y)", "Y depends on itself outside"},
                                                       {"y = 2*y + h*N(y)", "moves a constant solution"},
                                                       {"y = y + h*N(y", "expected ','"},
                                                       {"y + 1", "name = expression"}};
  for (const auto& [line, cause] : wrong) {
    const std::string fault = fault_of({.step = {"k = h*N(y)", line}, .parts = {"L", "N"}, .linear = {"L"}});
    EXPECT_THAT(fault, testing::AllOf(HasSubstr("/step/1: Line 2"), HasSubstr(cause)));
  }
  EXPECT_THAT(fault_of({.step = {"y = y + a*h*f(y)"}, .parameters = {{"a", "b"}, {"b", "a"}}}), HasSubstr("circle"));
  EXPECT_THAT(fault_of({.step = {"Y = 2*y - old + h^2*J(y) @ f(y)", "old = y", "y = Y"},
                        .inputs = {{"y", "y(0)"}, {"old", "y(-1)"}}}),
              HasSubstr("double eigenvalue"));
}

TEST(Program, RefusesWhatWouldGrowWithoutBound) {
  SchemeText squares{.step = {"M = eye + h*f"}, .linear = {"f"}};
  squares.step.resize(200, "M = M @ M");
  squares.step.emplace_back("y = M @ y");
  EXPECT_THAT(fault_of(squares), HasSubstr("operations"));
  EXPECT_THAT(fault_of({.step = SchemeText::Texts(501, "y = y")}), HasSubstr("500 lines"));
}

TEST(Program, WritesNewValuesInPlaceOfLongDecimals) {
  const Program program({.step = {"y = y + 0.3333*h*f(y) + b*h*f(y + 0.5*h*f(y))"}, .unknowns = {"b"}});
  const SchemeText text = program.with_entries({"1/3", "2/3"});
  EXPECT_EQ(text.step[0], "y = y + (1/3)*h*f(y) + b*h*f(y + 0.5*h*f(y))");
  EXPECT_EQ(text.parameters, (SchemeText::Definitions{{"b", "2/3"}}));
}

}  // namespace
}  // namespace stagecraft
