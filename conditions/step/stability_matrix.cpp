// Far from the origin the terms of a step cancel, so an analysis sums them in extended precision.
#include "conditions/step/stability_matrix.h"

#include <Eigen/Eigenvalues>

namespace stagecraft {
namespace {

template <class Number>
std::complex<Number> scalar_phi(int index, std::complex<Number> z) {
  using Wide = std::complex<Number>;
  constexpr Number kNegligible = std::numeric_limits<Number>::epsilon() / 8;
  Number inverse_factorial = 1;
  if (4 * std::norm(z) > index * index) {
    const Wide reciprocal = std::conj(z) / std::norm(z);
    Wide value = std::exp(z);
    for (int k = 1; k <= index; ++k) {
      value = (value - inverse_factorial) * reciprocal;
      inverse_factorial /= k;
    }
    return value;
  }
  for (int k = 2; k <= index; ++k) inverse_factorial /= k;
  Wide term = inverse_factorial, total = term;
  for (int j = 1; std::norm(term) > kNegligible * kNegligible * std::norm(total); ++j)
    total += term *= z / static_cast<Number>(j + index);
  return total;
}

/// Gauss–Jordan elimination on rows whose first entries are those of a square matrix.
template <class Wide>
void eliminate_in_place(std::vector<std::vector<Wide>>& rows) {
  using WideRow = std::vector<Wide>;
  for (size_t k = 0; k < rows.size(); ++k) {
    const auto size = [&](const WideRow& row) { return std::norm(row[k]); };
    std::swap(rows[k], *std::ranges::max_element(rows.begin() + static_cast<ptrdiff_t>(k), rows.end(), {}, size));
    const Wide pivot = rows[k][k];
    for (Wide& entry : rows[k]) entry /= pivot;
    for (WideRow& row : rows) {
      const Wide factor = row[k];
      for (size_t j = k; &row != &rows[k] && factor != Wide() && j < row.size(); ++j) row[j] -= factor * rows[k][j];
    }
  }
}

Eigen::MatrixXcd as_eigen(const StabilityMatrix::Rows& rows) {
  Eigen::MatrixXcd matrix(length(rows), length(rows));
  for (int i = 0; i < length(rows); ++i) {
    for (int j = 0; j < length(rows); ++j) matrix(i, j) = rows[i][j];
  }
  return matrix;
}

Eigen::VectorXcd eigenvalues_of(const Eigen::MatrixXcd& matrix) {
  return Eigen::ComplexSchur<Eigen::MatrixXcd>(matrix, false).matrixT().diagonal();
}

/// By elimination with complete pivoting.
int numerical_rank(Eigen::MatrixXcd matrix, double smallest_pivot) {
  int rank = 0;
  for (Eigen::Index i = 0, j = 0; rank < matrix.rows() && matrix.cwiseAbs().maxCoeff(&i, &j) > smallest_pivot; ++rank) {
    const Eigen::VectorXcd column = matrix.col(j) / matrix(i, j);
    for (Eigen::Index k = 0; k < matrix.cols(); ++k) matrix.col(k) -= Complex(matrix(i, k)) * column;
  }
  return rank;
}

}  // namespace

StabilityMatrix::StabilityMatrix(const Program& program, const Vector& entries)
    : program_(&program), order_(program.step.needed()) {
  for (const Expr& scalar : program.step.scalars(entries)) {
    const double leading = double(scalar);
    scalars_.push_back(static_cast<long double>(leading) + double(scalar.value() - leading));
  }
  std::ranges::sort(order_);
  std::ranges::copy_if(order_, std::back_inserter(implicit_),
                       [&](int k) { return program.step[k].kind == Instruction::Kind::kImplicit; });
}

StabilityMatrix::Rows StabilityMatrix::at(std::span<const Complex> z) const {
  return is_extended_ ? evaluate<long double>(z) : evaluate<double>(z);
}

// A vector is a row of its shares in the implicit names and then in the inputs, and a matrix is a number.
template <class Number>
StabilityMatrix::Rows StabilityMatrix::evaluate(std::span<const Complex> z) const {
  using Wide = std::complex<Number>;
  using WideRow = std::vector<Wide>;
  using Kind = Instruction::Kind;
  const Routine& step = program_->step;
  const size_t unknowns = implicit_.size(), inputs = program_->input_count(), width = unknowns + inputs;
  WideRow numbers(scalars_.begin(), scalars_.end()), shares(width * step.size());
  const auto row = [&](int k) { return std::span(shares).subspan(k * width, width); };
  size_t next_unknown = 0;
  for (const int k : order_) {
    const Instruction& instruction = step[k];
    const std::vector<int>& operands = instruction.operands;
    const auto add = [&](Wide factor, int operand) {
      if (instruction.type == Instruction::Type::kMatrix) numbers[k] += factor * numbers[operand];
      for (size_t j = 0; instruction.type == Instruction::Type::kVector && j < width; ++j)
        row(k)[j] += factor * row(operand)[j];
    };
    switch (instruction.kind) {
      case Kind::kSum:
        for (int j = 0; j < instruction.terms(); ++j) add(numbers[instruction.factor(j)], instruction.term(j));
        break;
      case Kind::kInput:
        row(k)[unknowns + instruction.index] = 1;
        break;
      case Kind::kImplicit:
        row(k)[next_unknown++] = 1;
        break;
      case Kind::kCall:
        add(Wide(z[instruction.index]), operands[0]);
        break;
      case Kind::kApply:
      case Kind::kProduct:
        add(numbers[operands[0]], operands[1]);
        break;
      case Kind::kSolve:
        add(Wide(1) / numbers[operands[0]], operands[1]);
        break;
      case Kind::kFlow:
        for (int j = 0; j + 1 < length(operands); ++j) {
          const Wide phi = scalar_phi(j, numbers[operands[0]] * Wide(z[instruction.index]));
          add(j < 3 ? phi : std::tgamma(static_cast<Number>(j)) * phi, operands[j + 1]);
        }
        break;
      case Kind::kLinear:
        numbers[k] = z[instruction.index];
        break;
      case Kind::kJacobian:
        for (int part = 0; part < length(z); ++part) numbers[k] += instruction.has_part(part) ? Wide(z[part]) : Wide();
        break;
      default:
        numbers[k] = instruction.kind == Kind::kPhi ? scalar_phi(instruction.index, numbers[operands[0]]) : Wide(1);
    }
  }
  std::vector<WideRow> equations;
  for (size_t i = 0; i < unknowns; ++i) {
    const std::span<Wide> value = row(step[implicit_[i]].operands[0]);
    equations.emplace_back(value.begin(), value.end())[i] -= 1;
  }
  eliminate_in_place(equations);
  Rows matrix(inputs);
  for (size_t i = 0; i < inputs; ++i) {
    const std::span<Wide> result = row(step.results[i]);
    for (size_t j = unknowns; j < width; ++j) {
      for (size_t m = 0; m < unknowns; ++m) result[j] -= result[m] * equations[m][j];
      matrix[i].emplace_back(result[j]);
    }
    // Two inputs may end with the same value.
    std::ranges::fill(result.first(unknowns), Wide());
  }
  return matrix;
}

double StabilityMatrix::spectral_radius(std::span<const Complex> z) const {
  const Eigen::MatrixXcd matrix = as_eigen(at(z));
  if (!matrix.allFinite()) return std::numeric_limits<double>::infinity();
  return matrix.size() == 1 ? std::abs(matrix(0, 0)) : eigenvalues_of(matrix).cwiseAbs().maxCoeff();
}

bool has_defective_unit_eigenvalue(const StabilityMatrix::Rows& matrix, double near) {
  const Eigen::MatrixXcd m = as_eigen(matrix);
  const Eigen::VectorXcd eigenvalues = eigenvalues_of(m);
  return std::ranges::any_of(std::span(eigenvalues.data(), eigenvalues.size()), [&](Complex value) {
    const auto copies = ((eigenvalues.array() - value).abs() < near).count();
    if (copies == 1 || std::abs(std::abs(value) - 1) >= near) return false;
    Eigen::MatrixXcd shifted = m;
    shifted.diagonal().array() -= value;
    return numerical_rank(shifted, 10 * near) > m.rows() - copies;
  });
}

}  // namespace stagecraft
