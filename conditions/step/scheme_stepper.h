#pragma once

#include "conditions/step/interpreter.h"
#include "conditions/stepping/stages.h"

namespace stagecraft {

/// The step of a scheme. One that carries values takes equal steps. It starts with a collocation method of higher
/// order, until it has come as far as its inputs reach back.
template <class T>
class SchemeStepper : public Stepper<T> {
 public:
  using State = std::vector<T>;

  explicit SchemeStepper(const Coefficients& c);

 private:
  SchemeStepper(const Coefficients& c, const Vector& stated, const Vector& processed);

  void take_step(System<T>& system, const StepState<T>& from, const T& h, StepState<T>& to, State& estimate) override;
  State accurate_solution(System<T>& system, State y, const T& distance, const T& h);
  State derivative(System<T>& system, const State& y, const T& h, int order);
  std::vector<State> inputs_at(System<T>& system, const State& origin, int steps_ahead, const T& h);
  State unprocessed(System<T>& system, const State& processed, State guess, const T& h);

  FamilyPointer family_;  // owns the program
  const Program& program_;
  Interpreter<T> start_, processor_, step_;
  std::optional<TableauStepper<T>> starter_;
  int order_ = 1;
  size_t starting_steps_ = 0;
};

}  // namespace stagecraft
