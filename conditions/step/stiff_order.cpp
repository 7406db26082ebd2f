#include "conditions/step/stiff_order.h"

#include "conditions/step/rules.h"

namespace stagecraft {
namespace {

/// Far apart, so that the φ-functions of different nodes are far from dependent on them.
constexpr double kStiffPoints[] = {-0.9, 1.7, -3.1, 3.9, -6.3, 0.6, -11, 2.8, -1.9, -19, 5.2, -4.4};
constexpr int kStiffPointCount = std::size(kStiffPoints);

Expr phi_of(int index, const Expr& z) { return index == 0 ? apply(Op::kExp, z) : apply(Op::kPhi, z, index); }

/// The coefficients at one z. There is a row for each call of N, and a last one for the result.
struct ExponentialTableau {
  ExponentialTableau(const Program& program, const Vector& scalars, const Expr& point);

  Expr z;
  Vector shares_of_y;
  Matrix a;
};

ExponentialTableau::ExponentialTableau(const Program& program, const Vector& scalars, const Expr& point) : z(point) {
  using Kind = Instruction::Kind;
  const Routine& step = program.step;
  const std::vector<int> needed = step.needed();
  const auto calls = std::ranges::count_if(needed, [&](int k) { return step[k].kind == Kind::kCall; });
  // A vector is a row of its shares in the calls and then in y, and a matrix is a number.
  Vector numbers = scalars;
  Matrix rows(step.size(), Vector(calls + 1));
  const auto add_row = [&](const Vector& row) {
    shares_of_y.push_back(row.back());
    a.emplace_back(row.begin(), row.end() - 1);
  };
  for (const int k : needed) {
    const Instruction& instruction = step[k];
    const std::vector<int>& operands = instruction.operands;
    const auto add = [&](const Expr& factor, int operand) {
      numbers[k] += factor * numbers[operand];
      for (size_t j = 0; j < rows[k].size(); ++j) rows[k][j] += factor * rows[operand][j];
    };
    for (int j = 0; instruction.kind == Kind::kSum && j < instruction.terms(); ++j)
      add(numbers[instruction.factor(j)], instruction.term(j));
    if (instruction.kind == Kind::kInput) rows[k].back() = 1;
    if (instruction.kind == Kind::kImplicit) add(1, operands[0]);
    if (instruction.kind == Kind::kApply || instruction.kind == Kind::kProduct) add(numbers[operands[0]], operands[1]);
    if (instruction.kind == Kind::kSolve) add(1 / numbers[operands[0]], operands[1]);
    if (instruction.kind == Kind::kIdentity) numbers[k] = 1;
    if (instruction.kind == Kind::kLinear) numbers[k] = z;
    if (instruction.kind == Kind::kPhi) numbers[k] = phi_of(instruction.index, numbers[operands[0]]);
    if (instruction.kind != Kind::kCall) continue;
    rows[k][a.size()] = 1;
    add_row(rows[operands[0]]);
  }
  add_row(rows[step.results[0]]);
}

class StiffConditions {
 public:
  StiffConditions(const Program& program, const Vector& entries) {
    const Vector scalars = program.step.scalars(entries);
    tableaux_.emplace_back(program, scalars, 0);
    for (const double z : kStiffPoints) tableaux_.emplace_back(program, scalars, z);
    nodes_ = row_sums(tableaux_[0].a);
    nodes_.back() = 1;
  }

  Vector residuals(int order) const {
    Vector all;
    for (int k = 0; k < kStiffPointCount; ++k) {
      // Three points that differ, for the independent arguments of a condition.
      const ExponentialTableau &x = tableaux_[1 + k], &w = tableaux_[1 + (5 * k + 3) % kStiffPointCount],
                               &z = tableaux_[1 + (7 * k + 1) % kStiffPointCount];
      Vector here;
      for (int i = 0; i < length(nodes_); ++i) here.push_back(x.shares_of_y[i] - phi_of(0, nodes_[i] * x.z));
      for (int q = 1; q <= order; ++q) append(here, of_order(q, q < order ? x : tableaux_[0], w, z));
      if (order >= 3) append(here, psi(1, x));
      const double size = std::exp(std::max({0.0, double(x.z), double(w.z), double(z.z)}));
      for (const Expr& residual : here) all.push_back(residual / size);
    }
    return all;
  }

 private:
  /// ψₖᵢ for each stage, and last ψₖ.
  Vector psi(int k, const ExponentialTableau& at) const {
    const Vector powers =
        make_vector(length(nodes_) - 1, [&](int j) { return power(nodes_[j], k - 1) / factorial(k - 1); });
    return make_vector(length(nodes_),
                       [&](int i) { return power(nodes_[i], k) * phi_of(k, nodes_[i] * at.z) - dot(at.a[i], powers); });
  }

  Vector of_order(int order, const ExponentialTableau& x, const ExponentialTableau& w,
                  const ExponentialTableau& z) const {
    const auto weighted = [](const Vector& weights, const Vector& values) {
      return dot(weights, std::span(values).first(weights.size()));
    };
    const Vector& b = x.a.back();
    Vector residuals{psi(order, x).back()};
    if (order >= 2) residuals.push_back(weighted(b, psi(order - 1, w)));
    if (order < 4) return residuals;
    const Vector inner = psi(2, z);
    residuals.push_back(weighted(b, hadamard(nodes_, psi(2, w))));
    residuals.push_back(weighted(b, make_vector(length(b), [&](int i) { return weighted(w.a[i], inner); })));
    return residuals;
  }

  std::vector<ExponentialTableau> tableaux_;  // the first is at z = 0
  Vector nodes_;
};

}  // namespace

bool may_be_exponential_rk(const Program& program) {
  const PartStructure& parts = program.parts;
  return parts.size() == 2 && parts.is_linear[0] != parts.is_linear[1] && !parts.has_restricted_reading() &&
         !program.carries_values() && !program.is_implicit() && !program.uses(Instruction::Kind::kJacobian) &&
         !program.uses(Instruction::Kind::kFlow);
}

Vector stiff_order_residuals(const Program& program, const Vector& entries, int order) {
  return StiffConditions(program, entries).residuals(order);
}

}  // namespace stagecraft
