#pragma once

#include "conditions/method/family.h"

namespace stagecraft {

/// A given method with a variable in place of each entry that defines it.
struct SymbolicMethod {
  struct Entry {
    std::string block;
    int position;
    Real value;
  };

  /// With `lower_zeros`, zeros that a misprint could have caused become variables too.
  SymbolicMethod(const Method& method, bool lower_zeros) {
    const Coefficients values = method.evaluate();
    coefficients = {method.family, {}, values.flags};
    for (const auto& given : method.blocks) {
      const std::string& name = given.first;
      if (method.family->block(name).role == Block::Role::kDerived) continue;
      Value& block = coefficients.blocks[name] = values.blocks.at(name);
      for (int k = 0, n = block.extent(); k < length(block.entries); ++k) {
        const bool lower =
            block.rank == 2 ? block.width > 0 || k % n < k / n : method.family->info().first_index == 1 || k < n - 1;
        if (block.entries[k].is_zero() && !(lower_zeros && lower)) continue;
        entries.push_back({name, k, block.entries[k].value()});
        block.entries[k] = graph.variable();
      }
    }
    method.family->complete(coefficients);
  }

  /// The residuals of all conditions up to this order.
  Vector residuals(Formula formula, int order) const {
    Vector all;
    const auto conditions = coefficients.family->conditions(coefficients, formula);
    for (int q = 1; q <= order; ++q) {
      for (const Condition& condition : conditions->all(q)) all.push_back(condition.residual);
    }
    return all;
  }

  Graph graph;
  Coefficients coefficients;
  std::vector<Entry> entries;  // one for each variable
};

}  // namespace stagecraft
