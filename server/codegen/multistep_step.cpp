#include <fmt/format.h>

#include "conditions/families/multistep_rk/scheme.h"
#include "conditions/stepping/extrapolation_weight.h"
#include "server/codegen/step_writer.h"

namespace stagecraft {
namespace {

/// A stage, or the result. The lists for earlier steps begin with the oldest.
struct MultistepRow {
  Vector values;                    // of the earlier steps, and then of y
  Vector old_slopes, old_nonstiff;  // of the earlier steps
  Vector slopes, nonstiff;          // of the stages before it
  Expr diagonal = 0;                // the weight of its own slope
};

/// Stage 1 is y itself, whose slopes later steps may use. The last row is the result.
std::vector<MultistepRow> multistep_rk_rows(const Coefficients& method) {
  const MultistepScheme scheme(method);
  std::vector<MultistepRow> rows;
  if (!scheme.starts_at_last_step()) {
    rows.push_back({Vector(scheme.steps()), {}, {}, {}, {}});
    rows[0].values.back() = 1;
  }
  const int added = length(rows);
  for (int i = 0; i <= scheme.stages(); ++i) {
    MultistepRow row{scheme.values[i], scheme.old_slopes[i], {}, Vector(added), {}};
    row.slopes.insert(row.slopes.end(), scheme.slopes[i].begin(), scheme.slopes[i].begin() + i);
    if (i < scheme.stages()) row.diagonal = scheme.slopes[i][i];
    rows.push_back(std::move(row));
  }
  return rows;
}

std::vector<MultistepRow> imex_rows(const Coefficients& method) {
  const int steps = method.size() - 1;
  const Expr leading = method.vector("alpha")[steps];
  const auto part = [&](const char* block, int first, int end, int sign) {
    return make_vector(end - first, [&](int j) { return sign * method.vector(block)[first + j] / leading; });
  };
  MultistepRow start{Vector(steps), {}, {}, {}, {}};
  start.values.back() = 1;
  const MultistepRow next{.values = part("alpha", 0, steps, -1),
                          .old_slopes = part("beta", 0, steps - 1, 1),
                          .old_nonstiff = part("beta_explicit", 0, steps - 1, 1),
                          .slopes = part("beta", steps - 1, steps, 1),
                          .nonstiff = part("beta_explicit", steps - 1, steps, 1),
                          .diagonal = method.vector("beta")[steps] / leading};
  MultistepRow result = next;
  result.slopes.push_back(std::exchange(result.diagonal, 0));
  return {start, next, result};
}

/// The arrays past, past_k and past_e hold y, k1 and e1 of the earlier steps.
class MultistepWriter : public StepWriter {
 public:
  explicit MultistepWriter(const PreparedMethod& method)
      : StepWriter(method, false, false),
        is_split_(method_.family->info().step == StepKind::kImexMultistep),
        rows_(is_split_ ? imex_rows(method_) : multistep_rk_rows(method_)),
        earlier_steps_(length(rows_[0].values) - 1),
        order_(method.order) {}

  int stages() const override { return length(rows_) - 1; }
  int all_stages() const override { return stages(); }

  std::string stage(int i) const override {
    if (i == 0) return slopes_at_start() + starting_step();
    const MultistepRow& row = rows_[i];
    const std::string name = fmt::format("k{}", i + 1), time = time_at(node_of(row));
    if (!row.diagonal.is_zero()) {
      const std::string known = fmt::format("({}) * ({} + {})", double_literal(double(1 / row.diagonal)),
                                            "(1.0 / h) * " + from_values(row), from_slopes(row));
      return implicit_stage(known, double(row.diagonal), time, name);
    }
    return for_each_entry("s->z[i] = " + value_of(row)) + evaluation(time, "z", name, first_part());
  }

  std::string result() const override {
    MultistepRow last = rows_[stages() - 1];
    last.slopes.push_back(last.diagonal);
    const bool ends_with_result = stages() > 1 && value_of(last) == value_of(rows_.back());
    return for_each_entry("s->next[i] = " + (ends_with_result ? "s->z[i]" : value_of(rows_.back())));
  }

  std::string interpolant_term(int) const override { return ""; }

  std::string pass_on() const override {
    if (earlier_steps_ == 0) return "";
    std::string text = shift("past", "start");
    if (uses(&MultistepRow::old_slopes)) text += shift("past_k", "k1");
    if (uses(&MultistepRow::old_nonstiff)) text += shift("past_e", "e1");
    return text + fmt::format("if (s->known_steps < {}) s->known_steps++;\ns->spacing = h;\n", earlier_steps_);
  }

  std::string members() const override {
    return numbered_arrays("e", is_split_ ? 1 : 0) + numbered_arrays("past", earlier_steps_) +
           numbered_arrays("past_k", uses(&MultistepRow::old_slopes) ? earlier_steps_ : 0) +
           numbered_arrays("past_e", uses(&MultistepRow::old_nonstiff) ? earlier_steps_ : 0);
  }

 private:
  bool is_implicit() const {
    return std::ranges::any_of(rows_, [](const MultistepRow& row) { return !row.diagonal.is_zero(); });
  }
  bool uses(Vector MultistepRow::*weights) const {
    return std::ranges::any_of(rows_, [&](const MultistepRow& row) { return !vanishes(row.*weights); });
  }
  const char* first_part() const { return is_split_ ? "stiff_slope" : "slope"; }

  Expr node_of(const MultistepRow& row) const {
    const Vector times = make_vector(earlier_steps_ + 1, [&](int j) { return j - earlier_steps_; });
    return dot(row.values, times) + sum(row.old_slopes) + sum(row.slopes) + row.diagonal;
  }

  /// The weights of the values add up to 1, so differences from y serve, and lose less to rounding.
  std::string from_values(const MultistepRow& row) const {
    std::vector<std::string> terms;
    for (int j = 1; j <= earlier_steps_; ++j) terms.push_back(fmt::format("(s->past{}[i] - s->y[i])", j));
    return "(" + weighted_sum(rounded({row.values.begin(), row.values.end() - 1}), terms) + ")";
  }
  std::string from_slopes(const MultistepRow& row) const {
    return "(" +
           mixture({{"past_k", row.old_slopes}, {"past_e", row.old_nonstiff}, {"e", row.nonstiff}, {"k", row.slopes}}) +
           ")";
  }
  std::string value_of(const MultistepRow& row) const {
    return fmt::format("s->y[i] + ({} + h * {})", from_values(row), from_slopes(row));
  }

  std::string slopes_at_start() const {
    const auto uses_first = [&](const MultistepRow& row) { return !row.slopes.empty() && !vanishes({row.slopes[0]}); };
    const bool is_needed = uses(&MultistepRow::old_slopes) || std::ranges::any_of(rows_, uses_first);
    return (is_needed ? evaluation("s->t", "y", "k1", first_part()) : "") +
           (is_split_ ? evaluation("s->t", "y", "e1", "nonstiff_slope") : "");
  }

  /// Explicit Euler steps are no longer than half a stage, so that they are stable wherever the method is.
  std::string starting_step() const {
    if (earlier_steps_ == 0) return "";
    std::string body = for_each_entry("s->extrapolated[i] = 0.0");
    for (int n = 1; n <= order_; ++n) {
      body +=
          fmt::format("status = add_euler_steps(s, {}, {});\nif (status != SUCCESS) return status;\n",
                      is_implicit() ? n : 2 * n * stages(), double_literal(extrapolation_weight<double>(n, order_)));
    }
    return for_each_entry("s->start[i] = s->y[i]") +
           "// Earlier steps serve only a step of their own size. Without enough of them, Euler steps are "
           "extrapolated.\n"
           "if (fabs(h - s->spacing) > 1e-6 * fabs(h)) s->known_steps = 0;\n" +
           block_of(fmt::format("if (s->known_steps < {})", earlier_steps_),
                    body + for_each_entry("s->next[i] = s->y[i] + s->extrapolated[i]") + "return SUCCESS;\n");
  }

  std::string shift(const std::string& arrays, const std::string& newest) const {
    std::string text;
    for (int j = 1; j <= earlier_steps_; ++j) {
      const std::string source = j < earlier_steps_ ? arrays + std::to_string(j + 1) : newest;
      text += for_each_entry(fmt::format("s->{}{}[i] = s->{}[i]", arrays, j, source));
    }
    return text;
  }

  bool is_split_;
  std::vector<MultistepRow> rows_;
  int earlier_steps_, order_;
};

}  // namespace

std::unique_ptr<StepWriter> multistep_writer(const PreparedMethod& method) {
  return std::make_unique<MultistepWriter>(method);
}

}  // namespace stagecraft
