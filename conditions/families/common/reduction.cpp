#include "conditions/families/common/reduction.h"

#include <numeric>

namespace stagecraft {
namespace {

/// For each stage, the number of its class, or kDropped. Classes are numbered in the order of their first stages.
using Classes = std::vector<int>;
constexpr int kDropped = -1;

int count(const Classes& classes) { return std::ranges::max(classes) + 1; }

Coefficients merged(const Coefficients& c, const Classes& classes, const StageBlocks& roles) {
  const int s = c.size(), size = count(classes);
  Coefficients result = c;
  for (auto& [name, block] : result.blocks) {
    const Vector& old = c.vector(name);
    block.entries.assign(block.rank == 2 ? size * size : size, Expr());
    for (int i = 0; i < s; ++i) {
      const int row = classes[i];
      if (row == kDropped) continue;
      const bool is_first = std::ranges::find(classes, row) == classes.begin() + i;
      if (block.rank == 1 && (is_first || !roles.nodes.contains(name))) block.entries[row] += old[i];
      const bool is_product = roles.products.contains(name);
      for (int j = 0; block.rank == 2 && (is_first || is_product) && j < s; ++j) {
        const int column = classes[j];
        if (column == kDropped) continue;
        block.entries[is_product && column > row ? column * size + row : row * size + column] += old[i * s + j];
      }
    }
  }
  return result;
}

class Reducer {
 public:
  Reducer(const Analysis& analysis, const StageBlocks& roles)
      : analysis_(analysis), roles_(roles), size_(analysis.coefficients().size()) {}

  /// The coarsest classes in which equal stages take equal shares from each class.
  Classes equal_stages() const {
    Classes classes(size_, 0);
    for (int before = 0; count(classes) > before && count(classes) < size_;) {
      before = count(classes);
      classes = split(classes);
    }
    return classes;
  }

  Classes used_stages() const {
    std::vector<bool> used(size_);
    std::vector<std::vector<Noisy>> matrices;
    for (const auto& [name, block] : analysis_.coefficients().blocks) {
      if (roles_.nodes.contains(name)) continue;
      auto entries = analysis_.evaluate([&, &key = name](const Coefficients& c) { return c.vector(key); });
      if (block.rank == 2 && !roles_.products.contains(name)) {
        matrices.push_back(std::move(entries));
        continue;
      }
      for (int k = 0; k < length(entries); ++k) {
        if (analysis_.is_zero_or_noise(entries[k])) continue;
        used[k % size_] = true;
        if (block.rank == 2) used[k / size_] = true;
      }
    }
    for (bool grew = true; grew;) {
      grew = false;
      for (const std::vector<Noisy>& matrix : matrices) {
        for (int k = length(matrix) - 1; k >= 0; --k) {
          if (!used[k / size_] || used[k % size_] || analysis_.is_zero_or_noise(matrix[k])) continue;
          used[k % size_] = true;
          grew = true;
        }
      }
    }
    Classes classes(size_);
    for (int i = 0, next = 0; i < size_; ++i) classes[i] = used[i] ? next++ : kDropped;
    return classes;
  }

 private:
  /// A stage's nodes, and what it takes from each class in each matrix.
  Vector signature(const Coefficients& c, int stage, const Classes& classes) const {
    Vector all;
    for (const auto& [name, block] : c.blocks) {
      if (roles_.nodes.contains(name)) all.push_back(block.entries[stage]);
      if (block.rank != 2 || roles_.products.contains(name)) continue;
      Vector shares(count(classes));
      for (int j = 0; j < size_; ++j) shares[classes[j]] += block.entries[stage * size_ + j];
      append(all, shares);
    }
    return all;
  }

  Classes split(const Classes& classes) const {
    std::vector<std::vector<Noisy>> signatures;
    std::vector<int> firsts;
    Classes finer(size_);
    for (int i = 0; i < size_; ++i) {
      signatures.push_back(analysis_.evaluate([&](const Coefficients& c) { return signature(c, i, classes); }));
      const auto agree = [&](const Noisy& a, const Noisy& b) { return analysis_.is_zero_or_noise(a - b); };
      const auto twin = std::ranges::find_if(firsts, [&](int first) {
        return classes[first] == classes[i] && std::ranges::equal(signatures[first], signatures[i], agree);
      });
      finer[i] = static_cast<int>(twin - firsts.begin());
      if (twin == firsts.end()) firsts.push_back(i);
    }
    return finer;
  }

  const Analysis& analysis_;
  const StageBlocks& roles_;
  int size_;
};

}  // namespace

Family::Map stage_reduction(const Analysis& analysis, const StageBlocks& roles) {
  const Reducer reducer(analysis, roles);
  const int size = analysis.coefficients().size();
  Classes classes = reducer.equal_stages();
  if (count(classes) == size) classes = reducer.used_stages();
  if (count(classes) == size || count(classes) == 0) return {};
  return [=](const Coefficients& c) { return merged(c, classes, roles); };
}

}  // namespace stagecraft
