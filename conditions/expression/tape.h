#pragma once

#include <memory>
#include <span>
#include <vector>

#include "conditions/expression/graph.h"

namespace stagecraft {

/// The part of a Graph that some outputs need, laid out for fast evaluation. It is immutable, so threads share it.
class Tape {
 public:
  Tape() = default;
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
  /// One term of the chain rule: slot `factor` times the gradient at `source`, or times unit vector `source`.
  struct Term {
    int factor, source, blocks;
  };
  struct Gradient {
    int offset = 0, blocks = 0;
    int first = 0, units = 0, end = 0;  // terms_[first, units) are gradients, longest first; then unit vectors
  };

  void plan_gradient(const Instruction& instruction, std::vector<int>& gradient_of);

  int inputs_ = 0, slots_ = 0, gradient_blocks_ = 0;
  std::vector<std::pair<int, Real>> constants_;
  std::vector<Instruction> instructions_;
  std::vector<int> operands_;
  std::vector<std::shared_ptr<const Function>> functions_;
  std::vector<Term> terms_;
  std::vector<Gradient> gradients_;  // one per instruction
  std::vector<int> outputs_, output_gradients_;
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
  /// entries for each input, and `slopes` gets as many for each output.
  void derivatives(const T* directions, int count, T* slopes) requires std::same_as<T, double>;

 private:
  T call(const Tape::Instruction& instruction, bool with_partials);
  void store_partials();
  void propagate(T* gradients);

  const Tape* tape_;
  std::vector<T> slots_, gradients_, arguments_;
};

}  // namespace stagecraft
