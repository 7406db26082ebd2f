#pragma once

#include "conditions/core/random.h"
#include "optimizer/trial/problem_with_reference.h"

namespace stagecraft {

/// Neighbours of a user's problem: other initial values and parameters, and a span of another length.
class Variants {
 public:
  explicit Variants(ProblemWithReference& posed);

  const ProblemText& original() const { return text_; }
  ProblemText draw(Random& random) const;

 private:
  void move_start(ProblemText& text, Random& random) const;
  double start_later(ProblemText& text, Random& random) const;

  ProblemText text_;
  bool is_dae_ = false;
  double end_;
  std::vector<double> outputs_, times_;
  std::vector<std::vector<double>> states_;  // along the solution
};

}  // namespace stagecraft
