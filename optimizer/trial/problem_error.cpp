#include "optimizer/trial/problem_error.h"

#include <fmt/format.h>

#include "conditions/expression/vector_function.h"
#include "conditions/method/analysis.h"
#include "conditions/method/model.h"
#include "conditions/metrics/accuracy.h"
#include "optimizer/trial/error_propagation.h"

namespace stagecraft {
namespace {

using Propagations = std::vector<std::unique_ptr<ErrorPropagation>>;

/// The meshes depend on the order, and take a moment to make.
class Problems {
 public:
  Problems(std::vector<ProblemText> texts, double tolerance) : texts_(std::move(texts)), tolerance_(tolerance) {}

  const Propagations& for_method(const Coefficients& c, int order) {
    const std::lock_guard lock(mutex_);
    const std::pair key(order, is_pair(c));
    if (!made_.contains(key)) {
      Propagations all;
      for (const ProblemText& text : texts_) {
        within(fmt::format("/problems/{}", all.size()), [&] {
          check(text, c);
          all.push_back(std::make_unique<ErrorPropagation>(text, order, key.second, tolerance_));
        });
      }
      made_[key] = std::move(all);
    }
    return made_[key];
  }

 private:
  static void check(const ProblemText& text, const Coefficients& c) {
    const Steppers steppers = c.family->steppers();
    if (steppers.multistep) throw InputError("not_applicable", "problem_error is for methods of one step.");
    const std::string lack = OdeProblem(text).lacks(steppers);
    if (!lack.empty())
      throw InputError("not_applicable", fmt::format("The family {} needs {}.", c.family->name(), lack));
  }

  std::vector<ProblemText> texts_;
  double tolerance_;
  std::mutex mutex_;
  std::map<std::pair<int, bool>, Propagations> made_;
};

std::vector<double> all_terms(const Propagations& propagations, const Coefficients& c) {
  const Precision precision(Precision::kDouble);
  std::vector<double> terms;
  for (const auto& propagation : propagations) {
    for (const double term : propagation->terms(c)) terms.push_back(term / std::sqrt(length(propagations)));
  }
  return terms;
}

Coefficients main_formula(const Coefficients& c) {
  Coefficients main{c.family, c.blocks, c.flags};
  std::erase_if(main.blocks, [](const auto& block) { return block.first.ends_with("_embedded"); });
  return main;
}

Vector unknown_terms(const std::shared_ptr<Problems>& problems, Model& model) {
  const Propagations& propagations = problems->for_method(model.coefficients(), model.shape().order);
  const Coefficients main = main_formula(model.coefficients());
  Vector fixed = main.entries(), arguments;
  std::vector<int> argument_of(fixed.size(), -1);
  for (size_t k = 0; k < fixed.size(); ++k) {
    if (fixed[k].is_constant()) continue;
    const auto same = std::ranges::find_if(arguments, [&](const Expr& e) { return e.same_as(fixed[k]); });
    argument_of[k] = static_cast<int>(same - arguments.begin());
    if (same == arguments.end()) arguments.push_back(fixed[k]);
    fixed[k] = 0;
  }
  const auto at = [problems, &propagations, argument_of,
                   pattern = main.with_entries(fixed)](std::span<const double> x) {
    Vector entries = pattern.entries();
    for (size_t k = 0; k < entries.size(); ++k) {
      if (argument_of[k] >= 0) entries[k] = x[argument_of[k]];
    }
    return all_terms(propagations, pattern.with_entries(entries));
  };
  constexpr double kPerEquation = 100;  // multiplications of a stage
  int count = 0;
  double multiplications = 0;
  for (const auto& propagation : propagations) {
    count += propagation->count();
    multiplications += kPerEquation * main.size() * propagation->size();
  }
  return call_all(at, count, multiplications, arguments);
}

}  // namespace

std::shared_ptr<const Metric> problem_error_metric(std::vector<ProblemText> texts, double tolerance) {
  const auto problems = std::make_shared<Problems>(std::move(texts), tolerance);
  Metric metric = problem_error_without_problems();
  metric.measure = [=](Analysis& a, const Arguments&) -> Measurement {
    if (a.decided_order() == 0) return std::nullopt;
    const Coefficients& c = a.coefficients();
    const std::vector<double> terms = all_terms(problems->for_method(c, a.order()), main_formula(c));
    return norm({terms.begin(), terms.end()}).value();
  };
  metric.formula = [=](Model& m, const Arguments&) { return norm(unknown_terms(problems, m)); };
  return std::make_shared<const Metric>(std::move(metric));
}

}  // namespace stagecraft
