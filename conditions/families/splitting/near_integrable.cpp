// An index (j₁, …, j_k) stands for a term εᵏ h^(j₁+…+j_k) of the error. Lyndon's indices imply the others.
#include "conditions/families/splitting/near_integrable.h"

#include <fmt/format.h>

#include "conditions/method/analysis.h"
#include "conditions/method/model.h"
#include "conditions/metrics/accuracy.h"

namespace stagecraft {
namespace {

using MultiIndex = std::vector<int>;

/// Of the sum of an index with one or two entries, and with more, of which there are many.
constexpr int kHighestSum = 24, kHighestSumOfMany = 12;
const std::string kOrderName = "near_integrable_order";

bool is_lyndon(const MultiIndex& index) {
  for (auto rest = index.begin() + 1; rest < index.end(); ++rest) {
    if (!std::lexicographical_compare(index.begin(), index.end(), rest, index.end())) return false;
  }
  return true;
}

void add_indices(MultiIndex& start, int entries, int total, std::vector<MultiIndex>& all) {
  if (entries == 0 && total == 0 && is_lyndon(start)) all.push_back(start);
  for (int next = 1; entries > 0 && next <= total - entries + 1; ++next) {
    start.push_back(next);
    add_indices(start, entries - 1, total - next, all);
    start.pop_back();
  }
}

class IndexConditions : public OrderConditions {
 public:
  IndexConditions(const Coefficients& c, int most_entries) : kicks_(c.vector("kick")), most_entries_(most_entries) {
    for (const Expr& drift : c.vector("drift")) {
      nodes_.push_back(total_drift_);
      total_drift_ += drift;
    }
  }

  std::vector<Condition> all(int order) override {
    std::vector<Condition> conditions;
    if (order == 1) conditions.push_back({total_drift_ - 1});
    for (int entries = 1; entries <= std::min(order, most_entries_); ++entries) {
      for (Condition& condition : exactly(entries, order)) conditions.push_back(std::move(condition));
    }
    return conditions;
  }

  /// The residual over Π(j − 1)! is the coefficient of the term.
  std::vector<Condition> exactly(int entries, int total) const {
    std::vector<MultiIndex> indices;
    MultiIndex start;
    add_indices(start, entries, total, indices);
    std::vector<Condition> conditions;
    for (const MultiIndex& index : indices) {
      double density = 1, factorials = 1;
      for (int k = 0, partial = 0; k < entries; ++k) {
        partial += index[k];
        density *= partial;
        factorials *= std::tgamma(index[k]);
      }
      conditions.push_back({iterated_sum(index) - Real(1) / density, density, factorials});
    }
    return conditions;
  }

  Description describe(const Condition&) const override { return {}; }

 private:
  /// Over i₁ ≤ … ≤ i_k, with 1/n! for each run of n equal kicks.
  Expr iterated_sum(const MultiIndex& index) const {
    Vector prefixes(index.size() + 1);
    prefixes[0] = 1;
    for (size_t i = 0; i < kicks_.size(); ++i) {
      for (int end = length(index); end > 0; --end) {
        Expr run = 1;
        for (int n = 1; n <= end; ++n) {
          run *= kicks_[i] * power(nodes_[i], index[end - n] - 1) / n;
          prefixes[end] += prefixes[end - n] * run;
        }
      }
    }
    return prefixes.back();
  }

  Vector kicks_, nodes_;
  Expr total_drift_;
  int most_entries_;
};

int entries_of(const Arguments& arguments) {
  const Real& k = arguments[0];
  if (!(k >= 1 && k <= kHighestSumOfMany) || floor(k) != k)
    throw InputError("out_of_range",
                     fmt::format("{} takes a whole number from 1 to {}.", kOrderName, kHighestSumOfMany));
  return static_cast<int>(double(k));
}

int highest_sum(int entries) { return entries <= 2 ? kHighestSum : kHighestSumOfMany; }

int generalized_order(Analysis& analysis, int entries) {
  return analysis.order_of([=](const Coefficients& c) { return std::make_unique<IndexConditions>(c, entries); },
                           highest_sum(entries));
}

void impose_generalized_order(Model& model, const Arguments& arguments, const Expr& bound) {
  const int entries = entries_of(arguments), order = static_cast<int>(double(bound));
  if (order > highest_sum(entries)) model.conflict(fmt::format("the conditions go up to {}", highest_sum(entries)));
  IndexConditions conditions(model.coefficients(), entries);
  const Shape& shape = model.shape();
  const bool is_symmetric = shape.needs("symmetric") || shape.structure == "composition";
  for (int total = shape.order + 1; total <= order; ++total) {
    if (is_symmetric && total % 2 == 0) continue;
    for (const Condition& condition : conditions.all(total)) model.equate(condition.residual, condition.density);
  }
}

/// The orders that a request grants for each power of ε.
std::function<int(int)> orders_from(const Floors& floors, int order, bool is_symmetric) {
  return [=](int entries) {
    int granted = order;
    for (int k = entries; k <= kHighestSumOfMany; ++k) {
      const auto floor = floors.find(Metric{.name = kOrderName, .meaning = ""}.floor_key({k}));
      if (floor != floors.end()) granted = std::max(granted, floor->second);
    }
    return granted + (is_symmetric ? granted % 2 : 0);
  };
}

/// For each power of ε, its first coefficients that do not vanish.
Vector leading_terms(const Coefficients& c, const Real& epsilon, const std::function<int(int)>& order_of) {
  if (!(epsilon > 0)) throw InputError("out_of_range", "near_integrable_error takes an ε above 0.");
  const IndexConditions conditions(c, 0);
  Vector terms;
  for (int k = 1; k <= kHighestSumOfMany && k <= order_of(k); ++k) {
    for (const Condition& condition : conditions.exactly(k, order_of(k) + 1))
      terms.push_back(power(epsilon, k) * condition.residual / condition.symmetry);
  }
  return terms;
}

Measurement weighted_error(Analysis& analysis, const Arguments& epsilon) {
  if (analysis.order() == 0) return std::nullopt;
  std::function<int(int)> order_of = [&](int entries) {
    return analysis.remembered(fmt::format("order {}", entries), [&] { return generalized_order(analysis, entries); });
  };
  if (analysis.floors()) order_of = orders_from(*analysis.floors(), analysis.order(), analysis.is("symmetric"));
  return norm(leading_terms(analysis.coefficients(), epsilon[0], order_of)).value();
}

}  // namespace

std::vector<Metric> near_integrable_metrics() {
  return {{.name = kOrderName,
           .better = Better::kLarger,
           .in_improve = {.is_graded = true},
           .meaning = "For H = A + εB, the order of the error's terms in ε, ε², … up to the k-th power",
           .type = Metric::Type::kInteger,
           .parameters = {"k"},
           .measure = [](Analysis& a, const Arguments& k) { return Real(generalized_order(a, entries_of(k))); },
           .at_least = impose_generalized_order},
          {.name = "near_integrable_error",
           .better = Better::kSmaller,
           .meaning = "Norm of the leading error coefficients of each power of ε, weighted by that power",
           .parameters = {"epsilon"},
           .measure = weighted_error,
           .formula =
               [](Model& m, const Arguments& epsilon) {
                 const bool is_symmetric = m.shape().needs("symmetric") || m.shape().structure == "composition";
                 return norm(
                     leading_terms(m.coefficients(), epsilon[0], orders_from(m.floors, m.shape().order, is_symmetric)));
               },
           .reads_floors = true}};
}

}  // namespace stagecraft
