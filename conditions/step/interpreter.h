#pragma once

#include <functional>
#include "conditions/step/program.h"
#include "conditions/step/sparse_rows.h"
#include "conditions/stepping/linear_solver.h"

namespace stagecraft {

/// Runs one routine of a scheme on a problem. Each vector has t as its last component.
template <class T>
class Interpreter {
 public:
  using State = std::vector<T>;
  /// y(c, k).
  using ExactSolution = std::function<State(const T& c, int derivative)>;

  /// `multiples` are those of y in the inputs. The program must outlive it.
  Interpreter(const Program& program, const Routine& routine, const Vector& entries, const Vector& multiples);

  /// The routine's results. `known` has the values of instructions that need not be computed. Throws StepFailure.
  std::vector<State> run(System<T>& system, const T& h, const std::vector<State>& inputs,
                         const std::map<int, State>& known = {}, const ExactSolution& exact = {});
  /// Of an instruction in the last run.
  const State& value(int instruction) const { return vectors_[instruction]; }

 private:
  using Operator = SparseRows<T>;

  void begin(System<T>& system, const T& h, size_t size);
  void compute(int k);
  State call(int part, const State& y);
  Operator jacobian(int part, const State& y);
  const Operator& matrix(int k);
  const std::vector<Operator>& phi_functions(int argument);
  State solved(int argument, State right);
  State flow(int k);
  void solve_stage(const Routine::Stage& stage, const State& y);
  void factor_newton_matrix(const Routine::Stage& stage);
  Operator derivative(int k, const std::map<int, Operator>& of_operands);

  const Program& program_;
  const Routine& routine_;
  std::vector<T> scalars_for_unit_step_, multiples_;
  std::vector<bool> depends_on_state_;
  std::vector<int> highest_phi_;  // by argument

  System<T>* system_ = nullptr;
  std::vector<Part> parts_;
  size_t size_ = 0;
  T h_{};
  std::vector<T> scalars_;
  std::vector<State> vectors_;
  std::vector<Operator> linear_parts_;
  // By instruction. Those that do not depend on the state are kept for as long as h stays the same.
  std::map<int, Operator> matrices_;
  std::map<int, std::vector<Operator>> phi_functions_;
  std::map<int, LinearSolver<T>> factors_;
  LinearSolver<T> newton_;
};

}  // namespace stagecraft
