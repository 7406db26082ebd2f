#pragma once

#include <memory>
#include <span>
#include <vector>

#include "conditions/expression/graph.h"

namespace stagecraft {

/// The part of a Graph that some outputs need, laid out for fast evaluation. It is immutable, so threads share it.
class Tape {
 public:
  Tape();
  Tape(const Graph& graph, std::span<const Expr> outputs);

  int inputs() const { return inputs_; }
  /// Roughly how many multiplications the values with their Jacobian take.
  double cost() const;
  int outputs() const { return static_cast<int>(outputs_.size()); }

 private:
  template <class T>
  friend class Evaluator;

  struct Instruction {
    Op op;
    int result;
    int a, b;      // operand slots; for kDot and kCall, a range of operands_
    int partials;  // the first slot for partial derivatives that are not values already, or -1
    int function;
  };
  struct Plan;

  /// How gradients propagate. It is larger than the rest, and many tapes never need it, so it is made on first use.
  const Plan& plan() const;

  int inputs_ = 0, slots_ = 0;
  std::vector<std::pair<int, Real>> constants_;
  std::vector<Instruction> instructions_;
  std::vector<int> operands_;
  std::vector<std::shared_ptr<const Function>> functions_;
  std::vector<int> outputs_;
  std::shared_ptr<Plan> plan_;
};

/// Runs a Tape in double or Real. It owns the work space, so it belongs to one thread and allocates only once.
template <class T>
class Evaluator {
 public:
  explicit Evaluator(const Tape& tape);

  void values(const T* x, T* outputs);
  /// The exact Jacobian at the point last given to `values`, by rows of `tape.inputs()` entries.
  void jacobian(T* rows);
  /// The derivatives there along `count` directions, which is much cheaper if they are few. `directions` has `count`
  /// entries for each input, and `slopes` gets as many for each output. For doubles only.
  void derivatives(const T* directions, int count, T* slopes);

 private:
  T call(const Tape::Instruction& instruction, bool with_partials);
  void store_partials();
  void propagate(const Tape::Plan& plan, T* gradients);
  T* work_space(size_t size);

  const Tape* tape_;
  std::vector<T> slots_, arguments_;
  std::shared_ptr<std::vector<T>> gradients_;
};

template <>
void Evaluator<double>::derivatives(const double* directions, int count, double* slopes);

}  // namespace stagecraft
