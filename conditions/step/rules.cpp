#include "conditions/step/rules.h"

#include <fmt/format.h>

#include "conditions/core/random.h"

namespace stagecraft {
namespace {

using Kind = Instruction::Kind;
using Type = Instruction::Type;

/// The operands whose multiple of y goes into the instruction's own.
std::vector<int> operands_outside_parts(const Routine& routine, const Instruction& instruction) {
  switch (instruction.kind) {
    case Kind::kApply:
      return routine[instruction.operands[0]].kind == Kind::kPhi ? std::vector{instruction.operands[1]}
                                                                 : std::vector<int>();
    case Kind::kSum:
    case Kind::kSolve:
    case Kind::kFlow:
    case Kind::kImplicit:
    case Kind::kProduct:
      return instruction.operands;
    default:
      return {};
  }
}

/// All instructions, each after those of `operands_outside_parts`.
std::vector<int> order_without_parts(const Routine& routine) {
  enum class Mark { kNew, kOpen, kDone };
  std::vector<Mark> marks(routine.size(), Mark::kNew);
  std::vector<int> order, path;
  const auto visit = [&](const auto& self, int k) -> void {
    if (marks[k] == Mark::kOpen) {
      const int name =
          *std::find_if(path.rbegin(), path.rend(), [&](int j) { return routine[j].kind == Kind::kImplicit; });
      throw routine.error(name, "circular",
                          fmt::format("{} depends on itself outside a part or a Jacobian.", routine[name].text));
    }
    if (marks[k] == Mark::kDone) return;
    marks[k] = Mark::kOpen;
    path.push_back(k);
    for (const int operand : operands_outside_parts(routine, routine[k])) self(self, operand);
    path.pop_back();
    marks[k] = Mark::kDone;
    order.push_back(k);
  };
  for (int k = 0; k < routine.size(); ++k) visit(visit, k);
  return order;
}

/// NaN while it depends on an implicit name whose degree is not known yet.
double degree_of(const Routine& routine, const Instruction& instruction) {
  const auto of = [&](int operand) { return routine[instruction.operands[operand]].degree; };
  switch (instruction.kind) {
    case Kind::kSum:
      for (int k = 0; k < instruction.terms(); ++k) {
        if (const double degree = of(2 * k) + of(2 * k + 1); !std::isnan(degree)) return degree;
      }
      return std::nan("");
    case Kind::kCall:
    case Kind::kLinear:
    case Kind::kJacobian:
      return -1;
    case Kind::kApply:
    case Kind::kProduct:
      return of(0) + of(1);
    case Kind::kSolve:
      return of(1) - of(0);
    case Kind::kImplicit:
      return of(0);
    default:
      return 0;
  }
}

void infer_degrees(Routine& routine) {
  for (Instruction& instruction : routine.instructions) {
    if (instruction.type != Type::kScalar) instruction.degree = std::nan("");
  }
  for (bool has_learnt = true; std::exchange(has_learnt, false);) {
    for (Instruction& instruction : routine.instructions) {
      if (!std::isnan(instruction.degree)) continue;
      instruction.degree = degree_of(routine, instruction);
      has_learnt = has_learnt || !std::isnan(instruction.degree);
    }
  }
}

void check_degrees(const Routine& routine, int k) {
  const Instruction& instruction = routine[k];
  const auto expect = [&](double degree, double wanted, const char* what) {
    constexpr double kSameDegree = 1e-9;
    if (std::abs(degree - wanted) < kSameDegree) return;
    if (std::isnan(degree)) throw routine.error(k, "circular", "a name here depends on nothing but itself.");
    throw routine.error(
        k, "unbalanced",
        fmt::format("the powers of h do not balance: {} has the degree {:g}, where {:g} is needed. h counts "
                    "1, and a part or a Jacobian −1.",
                    what, degree, wanted));
  };
  const auto of = [&](int operand) { return routine[instruction.operands[operand]].degree; };
  for (int j = 0; instruction.kind == Kind::kSum && j < instruction.terms(); ++j)
    expect(of(2 * j) + of(2 * j + 1), instruction.degree, "a term of a sum");
  if (instruction.kind == Kind::kCall || instruction.kind == Kind::kJacobian) expect(of(0), 0, "a state");
  if (instruction.kind == Kind::kPhi) expect(of(0), 0, "the matrix in phi");
  if (instruction.kind == Kind::kExact) expect(of(0), 0, "c in y(c)");
  for (int j = 0; instruction.kind == Kind::kFlow && j < length(instruction.operands); ++j)
    expect(of(j), j == 0 ? 1 : 0, j == 0 ? "tau" : j == 1 ? "a state" : "a forcing");
  if (std::ranges::count(routine.results, k) > 0) expect(instruction.degree, 0, "the value of an input");
}

/// Series are built by recursion over matrices, and a few lines can square a matrix again and again.
void check_nesting(const Routine& routine) {
  constexpr double kMostFactors = 2000, kTermsOfPhi = 8;
  constexpr int kLongestChain = 4000;
  std::vector<double> factors(routine.size());
  std::vector<int> chain(routine.size());
  for (int k = 0; k < routine.size(); ++k) {
    for (const int operand : routine[k].operands) {
      if (routine[k].type == Type::kMatrix) factors[k] += factors[operand];
      if (routine[operand].type != Type::kScalar) chain[k] = std::max(chain[k], chain[operand] + 1);
    }
    if (routine[k].type == Type::kMatrix)
      factors[k] = std::max(1.0, factors[k]) * (routine[k].kind == Kind::kPhi ? kTermsOfPhi : 1);
    if (factors[k] > kMostFactors || chain[k] > kLongestChain)
      throw routine.error(k, "too_large", "the operations are nested too deeply.");
  }
}

Expr value_without_parts(const Routine& routine, const Instruction& instruction, const Vector& values) {
  const auto of = [&](int operand) -> const Expr& { return values[instruction.operands[operand]]; };
  const auto phi_at_zero = [](int index) { return Expr(1 / factorial(index)); };
  Expr total;
  switch (instruction.kind) {
    case Kind::kSum:
      for (int k = 0; k < instruction.terms(); ++k) total += of(2 * k) * of(2 * k + 1);
      return total;
    case Kind::kExact:
      return instruction.index == 0 ? 1 : 0;
    case Kind::kApply: {
      const Instruction& matrix = routine[instruction.operands[0]];
      return matrix.kind == Kind::kPhi ? phi_at_zero(matrix.index) * of(1) : Expr();
    }
    case Kind::kSolve:
      return of(1).is_zero() || of(0).is_zero() ? Expr() : of(1) / of(0);
    case Kind::kFlow:
      for (int k = 1; k < length(instruction.operands); ++k) total += of(k) / std::max(1, k - 1);
      return total;
    case Kind::kImplicit:
      return of(0);
    case Kind::kIdentity:
      return 1;
    case Kind::kPhi:
      return phi_at_zero(instruction.index);
    case Kind::kProduct:
      return of(0) * of(1);
    default:
      return 0;
  }
}

/// Whether the matrix applies the Jacobian of a nonlinear part to the vector that it is given.
bool starts_with_jacobian(const Program& program, const Routine& routine, const Vector& values, int matrix) {
  const Instruction& instruction = routine[matrix];
  const auto in = [&](int operand) {
    return routine[operand].type == Type::kMatrix && starts_with_jacobian(program, routine, values, operand);
  };
  if (instruction.kind == Kind::kProduct)
    return in(instruction.operands[1]) || (!values[instruction.operands[1]].is_zero() && in(instruction.operands[0]));
  if (instruction.kind != Kind::kJacobian) return std::ranges::any_of(instruction.operands, in);
  for (int part = 0; part < program.parts.size(); ++part) {
    if (instruction.has_part(part) && !program.parts.is_linear[part]) return true;
  }
  return false;
}

/// Returns the routine's results.
Vector collect_rules(const Program& program, const Routine& routine, const Vector& entries, const Vector& inputs,
                     Consistency& found) {
  constexpr const char* kNoState = "the argument is not a state: if all parts are zero, it must be y.";
  const Vector values = values_without_parts(routine, routine.scalars(entries), inputs);
  for (int k = 0; k < routine.size(); ++k) {
    const Instruction& instruction = routine[k];
    const auto of = [&](int operand) { return values[instruction.operands[operand]]; };
    const auto require = [&](const Expr& residual, const char* cause) {
      found.zeros.push_back({residual, &routine, k, cause});
    };
    if (instruction.kind == Kind::kCall || instruction.kind == Kind::kJacobian) require(of(0) - 1, kNoState);
    if (instruction.kind == Kind::kPhi)
      require(of(0), "the matrix in phi has a multiple of eye in it. It must vanish if all parts do.");
    if (instruction.kind == Kind::kFlow) require(of(1) - 1, kNoState);
    for (int j = 2; instruction.kind == Kind::kFlow && j < length(instruction.operands); ++j)
      require(of(j), "the forcing is not an increment: if all parts are zero, it must be 0.");
    if (instruction.kind == Kind::kSolve)
      found.nonzeros.push_back({of(0), &routine, k, "the matrix in solve has no multiple of eye in it."});
    if ((instruction.kind == Kind::kApply || instruction.kind == Kind::kSolve) &&
        starts_with_jacobian(program, routine, values, instruction.operands[0]))
      require(of(1), "a Jacobian acts on a state. It may act on increments only, such as Y - y or h*f(y).");
  }
  return make_vector(length(routine.results), [&](int k) { return values[routine.results[k]]; });
}

Vector generic_entries(const Program& program, uint64_t seed) {
  Random random(seed);
  return make_vector(length(program.entries), [&](int) { return random.uniform(0.2, 0.9); });
}

constexpr double kVanishes = 1e-30;  // at 50 digits

void check_regularity(const Program& program, const Consistency& consistency) {
  for (const Consistency::Rule& rule : consistency.nonzeros) {
    if (abs(rule.residual.value()) <= kVanishes) throw rule.error();
  }
  if (abs(determinant(consistency.error_matrix()).value()) > kVanishes) return;
  throw program.step.error(program.step.results[0], "inconsistent",
                           "1 is a double eigenvalue of V, the matrix by which a step maps its inputs if all parts are "
                           "zero. It must be simple.");
}

}  // namespace

Real factorial(int n) { return n <= 1 ? Real(1) : n * factorial(n - 1); }

void check_form(Routine& routine) {
  check_nesting(routine);
  order_without_parts(routine);
  infer_degrees(routine);
  for (int k = 0; k < routine.size(); ++k) check_degrees(routine, k);
}

Vector values_without_parts(const Routine& routine, const Vector& scalars, const Vector& inputs) {
  Vector values = scalars;
  for (const int k : order_without_parts(routine)) {
    const Instruction& instruction = routine[k];
    if (instruction.type == Type::kScalar) continue;
    values[k] = instruction.kind == Kind::kInput ? inputs[instruction.index]
                                                 : value_without_parts(routine, instruction, values);
  }
  return values;
}

Consistency::Consistency(const Program& program, const Vector& entries) {
  const Routine& step = program.step;
  u = collect_rules(program, program.processor, entries, collect_rules(program, program.start, entries, {}, *this),
                    *this);
  zeros.push_back({u[0] - 1, &program.processor, program.processor.results[0], "y must stay a state."});
  const Vector next = collect_rules(program, step, entries, u, *this);
  for (int k = 0; k < length(next); ++k) {
    zeros.push_back(
        {next[k] - u[k < length(u) ? k : 0], &step, step.results[k],
         "the step moves a constant solution: if all parts are zero, each input must keep its value (Vu = u)."});
  }
  const Vector scalars = step.scalars(entries);
  const int n = length(u);
  for (int j = 0; j < n; ++j) {
    const Vector values = values_without_parts(step, scalars, make_vector(n, [&](int i) { return i == j ? 1 : 0; }));
    v.push_back(make_vector(n, [&](int i) { return values[step.results[i]]; }));
  }
  v = transpose(v);
}

Matrix Consistency::error_matrix() const {
  return make_matrix(length(u), [&](int i, int j) { return j == 0 ? u[i] : (i == j ? 1 : 0) - v[i][j]; });
}

std::vector<int> open_rules(const Program& program) {
  const Precision precision(50);
  const Consistency first(program, generic_entries(program, 1)), second(program, generic_entries(program, 2));
  for (const Consistency::Rule& rule : first.nonzeros) {
    if (abs(rule.residual.value()) <= kVanishes) throw rule.error();
  }
  std::vector<int> open;
  for (int k = 0; k < length(first.zeros); ++k) {
    const Real& residual = first.zeros[k].residual.value();
    if (abs(residual) <= kVanishes) continue;
    if (abs(residual - second.zeros[k].residual.value()) <= kVanishes) throw first.zeros[k].error();
    open.push_back(k);
  }
  // Weights that are still free may sum to anything, so only a matrix without them is judged here.
  if (open.empty()) check_regularity(program, first);
  return open;
}

void check_entries(const Program& program, const Vector& entries) {
  // Smaller faults count as conditions of order 1, so that a misprint among the weights can be named.
  constexpr double kBeyondMisprints = 0.25;
  const Precision precision(std::max(50, Precision::digits()));
  for (const Routine* routine : {&program.start, &program.processor, &program.step, &program.named}) {
    const Vector scalars = routine->scalars(entries);
    for (int k = 0; k < routine->size(); ++k) {
      if (!std::isfinite(double(scalars[k]))) throw routine->error(k, "non_finite", "a scalar is not a finite number.");
    }
  }
  const Consistency consistency(program, entries);
  for (const Consistency::Rule& rule : consistency.zeros) {
    if (abs(rule.residual.value()) >= kBeyondMisprints) throw rule.error();
  }
  check_regularity(program, consistency);
}

}  // namespace stagecraft
