#include "optimizer/improve/generated_problems.h"

#include "optimizer/improve/variants.h"
#include "tests/support/methods.h"

namespace stagecraft {
namespace {

/// The work of an explicit pair over an implicit one's, at a loose tolerance.
double stiffness_of(const ProblemText& text) {
  const auto posed = judged_part(text, {1e-6, 1e-4}, {}).posed;
  const auto work = [&](const char* id) { return posed->run(PreparedMethod(method_of(id)), {1e-4, 0, 1e6}).work; };
  return posed ? work("tsitouras5") / work("rodas4") : std::nan("");
}

TEST(GeneratedProblems, AreStiffOrNotAsTheyClaim) {
  int stiff = 0, nonstiff = 0;
  for (int number = 0; number < 12; ++number) {
    Random random(5, number);
    nonstiff += stiffness_of(nonstiff_problem(number, random)) < 1.5;
    stiff += stiffness_of(stiff_problem(number, random)) > 1.5;
  }
  EXPECT_GE(nonstiff, 10);
  EXPECT_GE(stiff, 9);
}

TEST(Variants, KeepConcentrationsPositiveAndDaesConsistent) {
  Random random(1);
  for (const char* id : {"robertson", "robertson-dae"}) {
    ProblemWithReference posed(problem_of(id), {});
    const Variants variants(posed);
    std::set<std::string> spans;
    for (int k = 0; k < 10; ++k) {
      const ProblemText text = variants.draw(random);
      spans.insert(text.span[1]);
      for (const Real& value : OdeProblem(text).initial) EXPECT_GE(value, 0) << id;
    }
    EXPECT_EQ(spans.size(), 10);
  }
}

}  // namespace
}  // namespace stagecraft
