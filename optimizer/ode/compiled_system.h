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

/// A problem on tapes, with an account of the work done on it.
template <class T>
class CompiledSystem : public System<T> {
 public:
  using State = std::vector<T>;

  explicit CompiledSystem(OdeProblem& problem, JacobianChoice choice = {}, std::vector<double> sizes = {});

  void evaluate(Part part, const T& t, const State& y, State& f) override;
  void jacobian(Part part, const T& t, const State& y, SparseMatrix<T>& entries) override;
  void linearize(const T& t, const State& y, SparseMatrix<T>& entries, State& f_t) override;
  void differentiate(Part part, const T& t, const State& y, SparseMatrix<T>& entries, State* f_t) override;
  std::vector<Part> parts_for(const PartStructure& structure) override;
  bool has_main_flow() const override { return !problem_.flow.empty(); }
  void follow_main_flow(const T& h, State& y) override { run(flow_, problem_.flow, h, y, y); }
  const SparseMatrix<T>* mass() const override { return problem_.is_dae ? &mass_ : nullptr; }
  void observe(const SparseMatrix<T>& matrix) override;

  const OdeProblem& problem() const { return problem_; }
  /// From now on each switch has this mode, whatever its argument. Before, f is as it was written.
  void lock(std::span<const T> modes);
  /// Keeps a point of the solution for as long as the delay reaches back to it.
  void remember(const T& t, const State& y);
  void exact(const T& t, State& y) { run(exact_, problem_.exact, t, {}, y); }
  T energy(const T& t, const State& y);

  // These two serve the location of switches, and are not counted as work.
  /// y′, also for a DAE.
  State slope(const T& t, const State& y);
  /// Moves the algebraic variables of a DAE onto its constraints. Throws StepFailure.
  void meet_constraints(const T& t, State& y);

  /// Forgets the work and the past of the run before.
  void begin_run();
  /// Where a method calls the parts of f separately, the part that is called most counts.
  Work work() const;
  int64_t calls_of(Part part) const { return part.index() < length(calls_) ? calls_[part.index()] : 0; }
  /// Takes back what was spent since the account stood at `earlier`, and returns it.
  Work discount_since(const Work& earlier);
  void charge(const Work& spent) { discounted_ = discounted_ - spent; }

  bool measures_condition = false;
  double condition_number = 0;  // the largest seen, in the 1-norm

 private:
  struct Compiled {
    Compiled(Graph& graph, const Vector& expressions) : outputs(expressions), tape(graph, outputs), evaluator(tape) {}
    Vector outputs;
    Tape tape;
    Evaluator<T> evaluator;
  };
  using Lazy = std::unique_ptr<Compiled>;
  struct CompiledPart {
    Lazy values, derivatives;
    std::vector<std::pair<int, int>> pattern;  // the row and the column of each derivative
  };

  CompiledPart& compiled_part(Part part, bool is_locked);
  void run(Lazy& compiled, const Vector& outputs, const T& t, const State& y, State& result);
  void take_limits(const Compiled& compiled, State& result) const;
  void look_back(const T& t);
  const CompiledPart& run_derivatives(Part part, bool is_locked, const T& t, const State& y);
  State solve_with_constraints(const T& t, const State& y, bool gives_slope);

  OdeProblem& problem_;
  JacobianChoice choice_;
  std::vector<CompiledPart> parts_[2];  // as written and locked, by their index
  std::vector<int64_t> calls_;          // of each part
  std::optional<std::pair<PartStructure, std::vector<Part>>> matched_;
  bool is_locked_ = false, has_quotients_ = false;
  Lazy exact_, history_, energy_, flow_;
  State inputs_, scratch_;
  SparseMatrix<T> mass_, projector_;
  std::deque<std::pair<T, State>> past_;
  int64_t jacobians_ = 0, observed_ = 0;
  Work discounted_;
};

}  // namespace stagecraft
