#include "optimizer/proof/simplifying_assumptions.h"

namespace stagecraft {
namespace {

constexpr int kHighestAssumption = 6;

std::vector<Matrix> square_matrices(const Coefficients& method) {
  std::vector<Matrix> all;
  for (const auto& block : method.blocks) {
    if (block.second.rank == 2 && block.second.width == 0) all.push_back(block.second.matrix());
  }
  return all;
}

bool has_own_nodes(const Coefficients& method) {
  const std::string& nodes = method.family->info().nodes;
  return method.has(nodes) && method.family->block(nodes).role != Block::Role::kDerived;
}

Vector powers_of(const Vector& c, int k) {
  return make_vector(length(c), [&](int i) { return power(c[i], k); });
}

/// With nodes of its own, as in a Nyström method, the matrix integrates twice.
void add_row_assumptions(const Matrix& a, const Vector& c, bool integrates_twice, Vector& all) {
  for (int k = integrates_twice ? 1 : 2; k <= kHighestAssumption; ++k) {
    const auto integral = [&](int i) {
      return integrates_twice ? power(c[i], k + 1) / (k * (k + 1)) : power(c[i], k) / k;
    };
    append(all, a * powers_of(c, k - 1) - make_vector(length(c), integral));
  }
}

void add_column_assumptions(const Matrix& a, const Vector& b, const Vector& c, Vector& all) {
  const Matrix columns = transpose(a);
  for (int k = 1; k <= kHighestAssumption; ++k) {
    const Vector sums = columns * hadamard(b, powers_of(c, k - 1));
    append(all, sums - make_vector(length(c), [&](int j) { return b[j] * (1 - power(c[j], k)) / k; }));
    // These vanish for the early stages, whose own errors must not reach the result.
    append(all, sums);
    append(all, columns * sums);
  }
}

/// In a composition of Verlet's steps, each move of one kind is the mean of its two neighbours.
void add_composition_assumptions(const Vector& kick, const Vector& drift, Vector& all) {
  for (size_t i = 0; i < kick.size(); ++i) {
    all.push_back(2 * kick[i] - (i > 0 ? drift[i - 1] : 0) - drift[i]);
    all.push_back(2 * drift[i] - kick[i] - (i + 1 < kick.size() ? kick[i + 1] : 0));
  }
}

}  // namespace

Vector node_expressions(const Coefficients& method) {
  if (has_own_nodes(method)) return nodes_of(method);
  Vector all;
  for (const Matrix& a : square_matrices(method)) append(all, row_sums(a));
  return all;
}

Vector simplifying_assumptions(const Coefficients& method) {
  Vector all;
  if (method.family->info().step == StepKind::kSplitting)
    add_composition_assumptions(method.vector("kick"), method.vector("drift"), all);
  for (const Matrix& a : square_matrices(method)) {
    const Vector c = has_own_nodes(method) ? nodes_of(method) : row_sums(a);
    add_row_assumptions(a, c, has_own_nodes(method), all);
    for (const auto& [name, b] : method.blocks) {
      if (b.rank != 1 || !name.starts_with('b') || b.entries.size() != c.size()) continue;
      add_column_assumptions(a, b.entries, c, all);
      for (const auto& [other, position] : method.blocks) {
        if (has_own_nodes(method) && other.starts_with("b_bar"))
          append(all, position.entries - hadamard(b.entries, ones(length(c)) - c));
      }
    }
  }
  return all;
}

}  // namespace stagecraft
