#include "conditions/step/interpreter.h"

#include "conditions/step/extrapolation.h"
#include "conditions/step/rules.h"

namespace stagecraft {

template <class T>
Interpreter<T>::Interpreter(const Program& program, const Routine& routine, const Vector& entries,
                            const Vector& multiples)
    : program_(program),
      routine_(routine),
      scalars_for_unit_step_(numbers<T>(routine.scalars(entries))),
      multiples_(numbers<T>(values_without_parts(routine, routine.scalars(entries), multiples))),
      depends_on_state_(routine.size()),
      highest_phi_(routine.size()),
      vectors_(routine.size()) {
  for (int k = 0; k < routine.size(); ++k) {
    const Instruction& instruction = routine[k];
    if (instruction.type != Instruction::Type::kMatrix) continue;
    depends_on_state_[k] =
        instruction.kind == Instruction::Kind::kJacobian ||
        std::ranges::any_of(instruction.operands, [&](int j) -> bool { return depends_on_state_[j]; });
    if (instruction.kind == Instruction::Kind::kPhi)
      highest_phi_[instruction.operands[0]] = std::max(highest_phi_[instruction.operands[0]], instruction.index);
  }
}

template <class T>
void Interpreter<T>::begin(System<T>& system, const T& h, size_t size) {
  system_ = &system;
  size_ = size;
  parts_ = system.parts_for(program_.parts);
  std::vector<Operator> linear_parts(parts_.size());
  const bool counted = std::exchange(system.counts_work, false);
  for (int part = 0; part < program_.parts.size(); ++part) {
    if (program_.parts.is_linear[part]) linear_parts[part] = jacobian(part, State(size));
  }
  system.counts_work = counted;
  if (h == h_ && !scalars_.empty() && linear_parts == linear_parts_) return;
  linear_parts_ = std::move(linear_parts);
  h_ = h;
  scalars_ = scalars_for_unit_step_;
  for (int k = 0; k < routine_.size(); ++k) {
    if (routine_[k].type == Instruction::Type::kScalar && routine_[k].degree != 0)
      scalars_[k] *= pow(h, T(routine_[k].degree));
  }
  matrices_.clear();
  phi_functions_.clear();
  factors_.clear();
}

template <class T>
std::vector<std::vector<T>> Interpreter<T>::run(System<T>& system, const T& h, const std::vector<State>& inputs,
                                                const std::map<int, State>& known, const ExactSolution& exact) {
  begin(system, h, inputs[0].size());
  for (const Routine::Stage& stage : routine_.schedule) {
    const int k = stage.instructions[0];
    const Instruction& instruction = routine_[k];
    if (!stage.unknowns.empty()) {
      solve_stage(stage, inputs[0]);
    } else if (known.contains(k)) {
      vectors_[k] = known.at(k);
    } else if (instruction.kind == Instruction::Kind::kInput) {
      vectors_[k] = inputs[instruction.index];
    } else if (instruction.kind == Instruction::Kind::kExact) {
      vectors_[k] = exact(scalars_[instruction.operands[0]], instruction.index);
    } else {
      compute(k);
    }
  }
  std::vector<State> results;
  for (const int result : routine_.results) results.push_back(vectors_[result]);
  return results;
}

// A matrix is formed only when it is first used, so here it is merely forgotten.
template <class T>
void Interpreter<T>::compute(int k) {
  using Kind = Instruction::Kind;
  const Instruction& instruction = routine_[k];
  const std::vector<int>& operands = instruction.operands;
  if (instruction.type == Instruction::Type::kMatrix) {
    if (!depends_on_state_[k]) return;
    matrices_.erase(k);
    phi_functions_.erase(k);
    factors_.erase(k);
  } else if (instruction.kind == Kind::kSum) {
    vectors_[k].assign(size_, T(0));
    for (int j = 0; j < instruction.terms(); ++j)
      add_multiple(vectors_[k], scalars_[instruction.factor(j)], vectors_[instruction.term(j)]);
  } else if (instruction.kind == Kind::kCall) {
    vectors_[k] = call(instruction.index, vectors_[operands[0]]);
  } else if (instruction.kind == Kind::kApply) {
    system_->solves += system_->counts_work && routine_[operands[0]].kind == Kind::kPhi;
    vectors_[k] = matrix(operands[0]) * vectors_[operands[1]];
  } else if (instruction.kind == Kind::kSolve) {
    vectors_[k] = solved(operands[0], vectors_[operands[1]]);
  } else {
    vectors_[k] = instruction.kind == Kind::kFlow ? flow(k) : vectors_[operands[0]];
  }
}

template <class T>
std::vector<T> Interpreter<T>::call(int part, const State& y) {
  State slope;
  system_->evaluate(parts_[part], y.back(), {y.begin(), y.end() - 1}, slope);
  slope.push_back(part == program_.parts.time_part() ? 1 : 0);
  return slope;
}

template <class T>
SparseRows<T> Interpreter<T>::jacobian(int part, const State& y) {
  SparseMatrix<T> entries;
  State f_t;
  system_->differentiate(parts_[part], y.back(), {y.begin(), y.end() - 1}, entries, &f_t);
  Operator result(size_);
  for (const MatrixEntry<T>& entry : entries) result.add(entry.row, entry.column, entry.value);
  for (int row = 0; row < length(f_t); ++row) {
    if (f_t[row] != 0) result.add(row, length(f_t), f_t[row]);
  }
  return result;
}

template <class T>
const SparseRows<T>& Interpreter<T>::matrix(int k) {
  using Kind = Instruction::Kind;
  const Instruction& instruction = routine_[k];
  const std::vector<int>& operands = instruction.operands;
  if (instruction.kind == Kind::kLinear) return linear_parts_[instruction.index];
  if (instruction.kind == Kind::kPhi) return phi_functions(operands[0])[instruction.index];
  if (const auto formed = matrices_.find(k); formed != matrices_.end()) return formed->second;
  Operator result = instruction.kind == Kind::kIdentity  ? Operator::identity(size_)
                    : instruction.kind == Kind::kProduct ? matrix(operands[0]) * matrix(operands[1])
                                                         : Operator(size_);
  for (int j = 0; instruction.kind == Kind::kSum && j < instruction.terms(); ++j)
    result.add(scalars_[instruction.factor(j)], matrix(instruction.term(j)));
  for (int part = 0; instruction.kind == Kind::kJacobian && part < program_.parts.size(); ++part) {
    if (instruction.has_part(part))
      result.add(1, program_.parts.is_linear[part] ? linear_parts_[part] : jacobian(part, vectors_[operands[0]]));
  }
  return matrices_[k] = std::move(result);
}

template <class T>
const std::vector<SparseRows<T>>& Interpreter<T>::phi_functions(int argument) {
  if (!phi_functions_.contains(argument)) {
    system_->factorizations += system_->counts_work;
    phi_functions_.emplace(argument, matrix(argument).phi_functions(highest_phi_[argument]));
  }
  return phi_functions_.at(argument);
}

template <class T>
std::vector<T> Interpreter<T>::solved(int argument, State right) {
  if (!factors_.contains(argument)) {
    SparseMatrix<T> entries;
    matrix(argument).append_to(entries);
    system_->factorizations += system_->counts_work;
    try {
      factors_[argument].factor(static_cast<int>(size_), entries);
    } catch (const StepFailure&) {
      factors_.erase(argument);
      throw;
    }
  }
  system_->solves += system_->counts_work;
  factors_.at(argument).solve(right);
  return right;
}

template <class T>
std::vector<T> Interpreter<T>::flow(int k) {
  const Instruction& instruction = routine_[k];
  const int part = instruction.index;
  const T& tau = scalars_[instruction.operands[0]];
  const State& start = vectors_[instruction.operands[1]];
  const auto forcings = std::span(instruction.operands).subspan(2);
  if (program_.parts.is_linear[part]) {
    if (!phi_functions_.contains(k)) {
      Operator argument(size_);
      argument.add(tau, linear_parts_[part]);
      phi_functions_.emplace(k, argument.phi_functions(length(forcings)));
    }
    const std::vector<Operator>& phi = phi_functions_.at(k);
    State end = phi[0] * start;
    for (int j = 0; j < length(forcings); ++j) add_multiple(end, T(factorial(j)), phi[j + 1] * vectors_[forcings[j]]);
    return end;
  }
  const auto slope = [&](const T& s, const State& v) {
    State total(size_);
    add_multiple(total, tau, call(part, v));
    T power = 1;
    for (const int forcing : forcings) add_multiple(total, std::exchange(power, power * s), vectors_[forcing]);
    return total;
  };
  constexpr int kRoundingsInExtrapolation = 50;
  const T tolerance = std::max<T>(system_->newton_tolerance, kRoundingsInExtrapolation * roundoff<T>());
  return extrapolated_flow(start, slope, tolerance, system_->scale);
}

// What a Jacobian or a flow's own part contributes is left out. That slows Newton's method, and changes no result.
template <class T>
SparseRows<T> Interpreter<T>::derivative(int k, const std::map<int, Operator>& of_operands) {
  using Kind = Instruction::Kind;
  const Instruction& instruction = routine_[k];
  const std::vector<int>& operands = instruction.operands;
  Operator result(size_);
  const auto add = [&](const T& factor, int operand) {
    if (of_operands.contains(operand)) result.add(factor, of_operands.at(operand));
  };
  for (int j = 0; instruction.kind == Kind::kSum && j < instruction.terms(); ++j)
    add(scalars_[instruction.factor(j)], instruction.term(j));
  for (int j = 1; instruction.kind == Kind::kFlow && j < length(operands); ++j)
    add(T(1) / std::max(1, j - 1), operands[j]);
  if (instruction.kind == Kind::kSum || instruction.kind == Kind::kFlow || !of_operands.contains(operands.back()))
    return result;
  const Operator& inner = of_operands.at(operands.back());
  if (instruction.kind == Kind::kCall) return matrices_.at(k) * inner;
  if (instruction.kind == Kind::kApply) return matrix(operands[0]) * inner;
  for (int column = 0; column < static_cast<int>(size_); ++column) {
    State unit(size_);
    unit[column] = 1;
    const State image = solved(operands[0], inner * unit);
    for (int row = 0; row < length(image); ++row) result.add(row, column, image[row]);
  }
  return result;
}

template <class T>
void Interpreter<T>::factor_newton_matrix(const Routine::Stage& stage) {
  const int n = static_cast<int>(size_), count = length(stage.unknowns);
  for (const int k : stage.instructions) {
    if (routine_[k].kind == Instruction::Kind::kCall)
      matrices_[k] = jacobian(routine_[k].index, vectors_[routine_[k].operands[0]]);
  }
  SparseMatrix<T> entries;
  for (int k = 0; k < n * count; ++k) entries.push_back({k, k, T(-1)});
  for (int column = 0; column < count; ++column) {
    std::map<int, Operator> derivatives{{stage.unknowns[column], Operator::identity(size_)}};
    for (const int k : stage.instructions) {
      if (routine_[k].type == Instruction::Type::kVector && routine_[k].kind != Instruction::Kind::kImplicit)
        derivatives.emplace(k, derivative(k, derivatives));
    }
    for (int row = 0; row < count; ++row) {
      const int value = routine_[stage.unknowns[row]].operands[0];
      if (derivatives.contains(value)) derivatives.at(value).append_to(entries, row * n, column * n);
    }
  }
  system_->factorizations += system_->counts_work;
  newton_.factor(n * count, entries);
}

template <class T>
void Interpreter<T>::solve_stage(const Routine::Stage& stage, const State& y) {
  constexpr int kMostIterations = 50;
  constexpr double kSlowContraction = 0.2, kShareOfTolerance = 0.1;
  const T goal = std::max<T>(kShareOfTolerance * system_->newton_tolerance, roundoff<T>());
  for (const int unknown : stage.unknowns) {
    vectors_[unknown].assign(size_, T(0));
    add_multiple(vectors_[unknown], multiples_[unknown], y);
  }
  T previous = 0;
  for (int iteration = 0, refresh_at = 0; iteration < kMostIterations; ++iteration) {
    for (const int k : stage.instructions) {
      if (routine_[k].kind != Instruction::Kind::kImplicit) compute(k);
    }
    if (iteration == refresh_at) factor_newton_matrix(stage);
    State change;
    for (const int unknown : stage.unknowns) {
      for (size_t i = 0; i < size_; ++i)
        change.push_back(vectors_[unknown][i] - vectors_[routine_[unknown].operands[0]][i]);
    }
    system_->solves += system_->counts_work;
    newton_.solve(change);
    T norm = 0;
    for (size_t at = 0; at < change.size(); ++at) {
      const size_t i = at % size_;
      const double unit = std::pow(std::abs(double(h_)), routine_[stage.unknowns[at / size_]].degree);
      const T share = abs(change[at]) / (unit * (abs(y[i]) + (i + 1 < size_ ? system_->scale_of(i) : 1)));
      if (!isfinite(share)) throw StepFailure("an implicit name has no finite value");
      norm = std::max(norm, share);
    }
    // A stiff part magnifies rounding, and the changes then stop falling above the goal.
    const bool has_stalled = iteration > 0 && norm > previous / 2 && norm * norm < roundoff<T>() / 1e4;
    if (norm <= goal || has_stalled) return;
    if (iteration > 0 && norm > kSlowContraction * previous) refresh_at = iteration + 1;
    for (size_t at = 0; at < change.size(); ++at) vectors_[stage.unknowns[at / size_]][at % size_] += change[at];
    previous = norm;
  }
  throw StepFailure("Newton's method did not converge for an implicit name");
}

template class Interpreter<double>;
template class Interpreter<Real>;

}  // namespace stagecraft
