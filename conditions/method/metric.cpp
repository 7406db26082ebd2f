#include "conditions/method/metric.h"

#include "conditions/method/analysis.h"
#include "conditions/method/model.h"

namespace stagecraft {

Preservation Preservation::beyond_classical_order(int lead) {
  return {.usual_value = [lead](Analysis& analysis) { return analysis.order() + lead; }};
}

Preservation Preservation::beyond_first_order() {
  return {.usual_value = [](Analysis&) { return 1; }};
}

std::string Metric::floor_key(const Arguments& arguments) const {
  std::string key = name;
  for (const Real& argument : arguments) key += " " + argument.str(10);
  return key;
}

std::string Metric::signature() const {
  return parameters.empty() ? name : name + "(" + join(parameters) + (repeats ? ", ...)" : ")");
}

Metric vanishing_metric(std::string name, std::string meaning,
                        const std::function<Vector(const Coefficients&)>& residuals) {
  return {.name = std::move(name),
          .meaning = std::move(meaning),
          .type = Metric::Type::kBoolean,
          .stages = Metric::Stages::kEither,
          .measure = [=](Analysis& a, const Arguments&) { return Real(a.decide_all_zero(residuals)); },
          .require = [=](Model& m) { m.equate(residuals(m.coefficients())); }};
}

}  // namespace stagecraft
