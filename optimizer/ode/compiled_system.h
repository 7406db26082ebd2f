#pragma once

#include <deque>

#include "conditions/expression/derivative.h"
#include "conditions/expression/tape.h"
#include "optimizer/ode/ode_problem.h"
#include "optimizer/ode/work.h"

namespace stagecraft {

/// The Jacobian that a linearly implicit method is given.
struct JacobianChoice {
  bool differenced = false;
  double perturbation = 0;  // added along the diagonal
};

/// A test problem on tapes, with counts of the work done on it.
template <class T>
class CompiledSystem : public System<T> {
 public:
  using State = std::vector<T>;

  explicit CompiledSystem(OdeProblem& problem, JacobianChoice choice = {});

  void evaluate(Part part, const T& t, const State& y, State& f) override;
  void jacobian(Part part, const T& t, const State& y, SparseMatrix<T>& entries) override;
  void linearize(const T& t, const State& y, SparseMatrix<T>& entries, State& f_t) override;
  bool has_main_flow() const override { return !problem_.flow.empty(); }
  void follow_main_flow(const T& h, State& y) override { run(flow_, problem_.flow, h, y, y); }
  const SparseMatrix<T>* mass() const override { return problem_.is_dae ? &mass_ : nullptr; }
  void observe(const SparseMatrix<T>& matrix) override;

  /// Keeps a point of the solution for as long as the delay reaches back to it.
  void remember(const T& t, const State& y);
  void exact(const T& t, State& y) { run(exact_, problem_.exact, t, {}, y); }
  T energy(const T& t, const State& y);

  const OdeProblem& problem() const { return problem_; }
  /// Forgets the work and the past of the run before.
  void begin_run();
  /// Where a method calls the parts of f separately, the part that is called most counts.
  Work work() const;

  bool measures_condition = false;
  double condition_number = 0;  // the largest seen, in the 1-norm

 private:
  struct Compiled {
    Compiled(Graph& graph, const Vector& outputs) : tape(graph, outputs), evaluator(tape) {}
    Tape tape;
    Evaluator<T> evaluator;
  };
  using Lazy = std::unique_ptr<Compiled>;
  struct CompiledPart {
    Lazy values, derivatives;
    std::vector<std::pair<int, int>> pattern;  // the row and the column of each derivative
    int64_t calls = 0;
  };

  CompiledPart& compiled_part(Part part);
  void run(Lazy& compiled, const Vector& outputs, const T& t, const State& y, State& result);
  void look_back(const T& t);
  void differentiate(Part part, const T& t, const State& y, SparseMatrix<T>& entries, State* f_t);

  OdeProblem& problem_;
  JacobianChoice choice_;
  std::vector<CompiledPart> parts_;  // by their index
  Lazy exact_, history_, energy_, flow_;
  State inputs_, scratch_;
  SparseMatrix<T> mass_;
  std::deque<std::pair<T, State>> past_;
  int64_t jacobians_ = 0, observed_ = 0;
};

}  // namespace stagecraft
