#include "conditions/families/scheme/metrics.h"

#include "conditions/core/random.h"
#include "conditions/method/analysis.h"
#include "conditions/method/model.h"
#include "conditions/metrics/accuracy.h"
#include "conditions/step/scheme_conditions.h"
#include "conditions/step/stiff_order.h"

namespace stagecraft {
namespace {

using Kind = Instruction::Kind;

int count_in_step(const Program& program, const std::function<bool(const Instruction&)>& counts) {
  return static_cast<int>(std::ranges::count_if(program.step.needed(), [&](int k) { return counts(program.step[k]); }));
}

int count_of_kind(const Program& program, Kind kind) {
  return count_in_step(program, [&](const Instruction& instruction) { return instruction.kind == kind; });
}

int products_with(const Program& program, Kind matrix, std::optional<int> index = std::nullopt) {
  return count_in_step(program, [&](const Instruction& instruction) {
    if (instruction.kind != Kind::kApply) return false;
    const Instruction& applied = program.step[instruction.operands[0]];
    return applied.kind == matrix && applied.index == index.value_or(applied.index);
  });
}

int calls_of_part(const Program& program, int part) {
  if (program.parts.is_linear[part]) return products_with(program, Kind::kLinear, part);
  const auto is_reused = [&](const auto& pair) { return program.step[pair.first].index == part; };
  return count_in_step(program,
                       [&](const Instruction& each) { return each.kind == Kind::kCall && each.index == part; }) -
         static_cast<int>(std::ranges::count_if(program.reused_calls, is_reused));
}

/// Of the nonlinear part that is called most, or of the linear one if there is no other.
int evaluations_of(const Program& program) {
  const bool are_all_linear = program.parts.time_part() == program.parts.size();
  int most = 0;
  for (int part = 0; part < program.parts.size(); ++part) {
    if (are_all_linear || !program.parts.is_linear[part]) most = std::max(most, calls_of_part(program, part));
  }
  return most;
}

Metric work_metric(std::string name, std::string meaning, int count) {
  return {.name = std::move(name),
          .better = Better::kSmaller,
          .in_improve = Preservation::ignored(),
          .meaning = std::move(meaning),
          .type = Metric::Type::kInteger,
          .measure = [=](Analysis&, const Arguments&) { return Real(count); }};
}

std::vector<Metric> work_metrics(const Program& program) {
  std::vector<Metric> metrics;
  for (int part = 0; part < program.parts.size(); ++part) {
    const std::string& name = program.parts.names[part];
    metrics.push_back(work_metric("calls_" + name, "Calls of the part " + name + " per step, outside flows",
                                  calls_of_part(program, part)));
  }
  const auto systems =
      std::ranges::count_if(program.step.schedule, [](const Routine::Stage& s) { return !s.unknowns.empty(); });
  metrics.insert(metrics.end(),
                 {work_metric("jacobian_products", "Products of a Jacobian and a vector per step",
                              products_with(program, Kind::kJacobian)),
                  work_metric("solves", "Linear systems per step", count_of_kind(program, Kind::kSolve)),
                  work_metric("implicit_systems", "Systems of implicit names per step", static_cast<int>(systems)),
                  work_metric("phi_products", "Products of a φ-function and a vector per step",
                              products_with(program, Kind::kPhi)),
                  work_metric("flows", "Flows per step", count_of_kind(program, Kind::kFlow))});
  return metrics;
}

/// The parameters, and what multiplies each term of a sum.
Vector factors_of(const Coefficients& c) {
  const Routine& step = c.family->program()->step;
  Vector factors = c.entries();
  const Vector scalars = step.scalars(factors);
  for (const int k : step.needed()) {
    for (int j = 0; step[k].kind == Kind::kSum && j < step[k].terms(); ++j)
      factors.push_back(scalars[step[k].factor(j)]);
  }
  return factors;
}

void include_factors(Metric& max_coefficient) {
  max_coefficient.measure = [](Analysis& a, const Arguments&) {
    Real largest;
    for (const Expr& factor : factors_of(a.coefficients())) largest = std::max(largest, abs(factor.value()));
    return largest;
  };
  max_coefficient.at_most = [](Model& m, const Arguments&, const Expr& bound) {
    for (const Expr& factor : factors_of(m.coefficients())) m.keep_nonnegative({bound - factor, bound + factor});
  };
}

/// The form of a step meets many conditions for any values of its unknowns. Those would be rows of rounding errors.
void equate_what_can_fail(Model& model, const std::function<Vector(const Vector& entries)>& residuals_of) {
  Random random(1);
  Vector generic = model.coefficients().entries();
  for (Expr& entry : generic) entry = entry.is_constant() ? entry : random.uniform(0.2, 0.9);
  const Vector residuals = residuals_of(model.coefficients().entries()), samples = residuals_of(generic);
  for (size_t k = 0; k < residuals.size(); ++k) {
    if (abs(samples[k].value()) > sqrt(roundoff<Real>())) model.equate(residuals[k]);
  }
}

std::unique_ptr<OrderConditions> corrections_of(const Program& program, const Vector& entries) {
  return std::make_unique<SchemeConditions>(program, entries, std::vector<int>(),
                                            SchemeConditions::Subject::kCorrections);
}

Metric input_order(const Program& program) {
  return {.name = "input_order",
          .better = Better::kLarger,
          .meaning = "Order to which the carried values are what the inputs say",
          .type = Metric::Type::kInteger,
          .measure = [&program](Analysis& a, const Arguments&) -> Measurement {
            if (program.input_count() == 1) return std::nullopt;
            return a.order_of([&](const Coefficients& c) { return corrections_of(program, c.entries()); },
                              a.decided_order());
          },
          .at_least =
              [&program](Model& m, const Arguments&, const Expr& least) {
                if (program.input_count() == 1) m.conflict("the scheme has no input but y");
                if (least.value() > m.shape().order) m.conflict("input_order is at most the order");
                equate_what_can_fail(m, [&](const Vector& entries) {
                  Vector residuals;
                  const auto corrections = corrections_of(program, entries);
                  for (int q = 1; q <= least.value(); ++q) append(residuals, corrections->error_coefficients(q));
                  return residuals;
                });
              }};
}

Metric stiff_order(const Program& program) {
  return {.name = "stiff_order",
          .better = Better::kLarger,
          .meaning = "Order of an exponential Runge–Kutta method on stiff parabolic problems, up to 4",
          .type = Metric::Type::kInteger,
          .measure = [&program](Analysis& a, const Arguments&) -> Measurement {
            const auto has = [&](int order) {
              return a.decide_all_zero(
                  [&](const Coefficients& c) { return stiff_order_residuals(program, c.entries(), order); });
            };
            if (!may_be_exponential_rk(program) || !has(0)) return std::nullopt;
            int order = 0;
            while (order < kHighestStiffOrder && has(order + 1)) ++order;
            return order;
          },
          .at_least =
              [&program](Model& m, const Arguments&, const Expr& least) {
                if (!may_be_exponential_rk(program))
                  m.conflict("the step is no explicit exponential Runge–Kutta method");
                if (least.value() > kHighestStiffOrder) m.conflict("the stiff conditions are known up to order 4");
                const int order = static_cast<int>(double(least));
                equate_what_can_fail(
                    m, [&](const Vector& entries) { return stiff_order_residuals(program, entries, order); });
              }};
}

}  // namespace

std::vector<Metric> scheme_metrics(const FamilyInfo& info, const Program& program) {
  std::vector<Metric> metrics = basic_metrics(info, [&program](const Analysis&) { return evaluations_of(program); });
  include_factors(*std::ranges::find(metrics, "max_coefficient", &Metric::name));
  metrics.insert(metrics.end(), {input_order(program), stiff_order(program)});
  for (Metric& metric : work_metrics(program)) metrics.push_back(std::move(metric));
  return metrics;
}

}  // namespace stagecraft
