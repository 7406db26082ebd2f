#pragma once

#include "conditions/method/stepper.h"
#include "conditions/stepping/modified_newton.h"

namespace stagecraft {

/// One tableau of an additive scheme, and the part of the right-hand side that it integrates.
struct TableauPart {
  Part part;
  Matrix a;
  Vector c, b;
  Vector b_embedded = {};
};

/// Solves Yᵢ = baseᵢ + scale·Σ_parts Σⱼ aᵢⱼ f_part(t + cⱼh, Yⱼ): stage by stage where the matrices are triangular,
/// and by Newton's method with the exact Jacobian where a stage depends on itself.
template <class T>
class Stages {
 public:
  using State = std::vector<T>;

  explicit Stages(const std::vector<TableauPart>& parts);

  /// `values` holds the bases on entry. Stages before `first` keep their slopes.
  void solve(System<T>& system, const T& t, const T& h, const T& scale, int first = 0);

  // For a method whose first stage is the start of the step, or whose last stage is its end.
  void evaluate_first(System<T>& system, StepState<T>& state) const;
  /// Takes the first stage's slopes from the state, if it knows them. Returns the first stage that is left to solve.
  int reuse_first(const StepState<T>& state);
  void pass_on_last(StepState<T>& state) const;

  /// With a singular M, a sum of slopes is M times an error. The last stage's (M − hγJ)⁻¹ gives the error itself.
  void filter(const System<T>& system, State& v) const;

  std::vector<State> values;
  std::vector<std::vector<State>> slopes;  // by part, then by stage

 private:
  struct Numbers {
    Part part;
    std::vector<State> a;
    State c;
    bool implicit;
  };
  void solve_with_mass(System<T>& system, const T& t, const T& h, int from, int to);
  void newton(System<T>& system, const T& t, const T& h, const T& scale, int from, const std::vector<State>& bases);

  void modified_newton(System<T>& system, const T& t, const T& h, const T& scale, int from,
                       const std::vector<State>& bases);
  bool iterates_like_a_solver(const System<T>& system) const;

  std::vector<Numbers> parts_;
  bool coupled_ = false;
  std::vector<bool> implicit_stage_;
  LinearSolver<T> solver_;
  ModifiedNewton<T> modified_;
  State start_, times_;
  std::vector<State> bases_, factors_;  // kept, so that a step allocates nothing
  SparseMatrix<T> jacobian_, matrix_;
};

/// The step of Runge–Kutta, partitioned and additive methods.
template <class T>
class TableauStepper : public Stepper<T> {
 public:
  using State = std::vector<T>;

  explicit TableauStepper(const std::vector<TableauPart>& parts);
  void prepare(System<T>& system, StepState<T>& state) override;
  State reweighed(const StepState<T>& from, const T& h, const T& theta,
                  const std::vector<State>& weights) const override;

 private:
  void take_step(System<T>& system, const StepState<T>& from, const T& h, StepState<T>& to, State& estimate) override;

  Stages<T> stages_;
  std::vector<State> weights_, error_weights_;
  bool starts_at_y_ = true, ends_at_next_ = true;
};

}  // namespace stagecraft
