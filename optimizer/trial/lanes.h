#pragma once

#include <Eigen/Core>

#include "conditions/expression/tape.h"

namespace stagecraft {

/// One number for each of the runs that go side by side. They are enough to hide the cost of reading a tape.
using Lanes = Eigen::Array<double, 16, 1>;

/// Runs a Tape for all lanes at once. The tape must not call a Function, as no test problem can.
template <>
class Evaluator<Lanes> {
 public:
  explicit Evaluator(const Tape& tape);

  Lanes& input(int k) { return slots_[k]; }
  void values(Lanes* outputs);

 private:
  const Tape* tape_;
  std::vector<Lanes> slots_;
};

}  // namespace stagecraft
