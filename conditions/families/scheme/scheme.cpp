#include "conditions/families/scheme/scheme.h"

#include "conditions/core/limits.h"
#include "conditions/families/scheme/conversion.h"
#include "conditions/families/scheme/metrics.h"
#include "conditions/families/scheme/shapes.h"
#include "conditions/families/scheme/stability.h"
#include "conditions/method/model.h"
#include "conditions/step/scheme_conditions.h"
#include "conditions/step/scheme_stepper.h"

namespace stagecraft {
namespace {

FamilyInfo info_of(const Program& program) {
  FamilyInfo info{.name = "scheme",
                  .title = "Scheme",
                  .step = StepKind::kProgram,
                  .blocks = {{kSchemeBlock, 1, "The numbers that the lines of the step use by name"}},
                  .structures = {"given"},
                  .always_required = {"zero_stable"},
                  .max_order = highest_scheme_order(program.parts),
                  .max_size = limits::kSchemeParameters,
                  .size_name = "parameters",
                  .has_embedded = true,
                  .is_always_pair = program.has_embedded()};
  for (const std::string& shape : standard_shapes()) info.structures.push_back(shape);
  for (const Program::Entry& entry : program.entries) info.entry_names.push_back(entry.name);
  return info;
}

class SchemeFamily : public Family {
 public:
  explicit SchemeFamily(Program program)
      : Family(info_of(program)), program_(std::move(program)), open_rules_(open_rules(program_)) {}

  const Program* program() const override { return &program_; }

  bool is_same_as(const Family& other) const override {
    const Program* theirs = other.program();
    const auto form = [](const Program& p) { return std::tie(p.text.step, p.text.processor, p.text.inputs, p.parts); };
    return theirs && form(*theirs) == form(program_) && other.info().entry_names == info().entry_names;
  }

  void complete(Coefficients& c) const override {
    if (std::ranges::all_of(c.entries(), &Expr::is_constant)) check_entries(program_, c.entries());
  }

  std::map<std::string, Expr> named_numbers(const Coefficients& c) const override {
    const Vector entries = c.entries(), scalars = program_.named.scalars(entries);
    std::map<std::string, Expr> numbers;
    for (size_t k = 0; k < entries.size(); ++k) numbers[program_.entries[k].name] = entries[k];
    for (size_t k = 0; k < program_.derived_names.size(); ++k)
      numbers[program_.derived_names[k]] = scalars[program_.named.results[k]];
    return numbers;
  }

  std::unique_ptr<OrderConditions> conditions(const Coefficients& c, Formula formula) const override {
    using Subject = SchemeConditions::Subject;
    if (formula == Formula::kEmbedded && !program_.has_embedded()) return nullptr;
    return std::make_unique<SchemeConditions>(program_, c.entries(), open_rules_,
                                              formula == Formula::kMain ? Subject::kResult : Subject::kEmbeddedResult);
  }

  Implicitness implicitness(const Coefficients&) const override {
    if (program_.is_implicit()) return Implicitness::kDiagonallyImplicit;
    return program_.uses(Instruction::Kind::kSolve) ? Implicitness::kLinearlyImplicit : Implicitness::kExplicit;
  }

  std::vector<PlotKind> plots() const override { return scheme_plots(); }

  Steppers steppers() const override {
    Steppers steppers = steppers_of<SchemeStepper>(Demand::kFirstOrder, program_.carries_values());
    steppers.parts = &program_.parts;
    return steppers;
  }

  std::optional<Coefficients> convert_from(Analysis& analysis) const override { return as_scheme(analysis.given()); }

  Coefficients parametrize(Model& model, int) const override {
    const auto entry = [&](int k) {
      const std::string& value = program_.entries[k].value;
      // Nodes lie between 0 and 1, and most weights are smaller than that, with either sign.
      return value.empty() ? model.unknown(0.3, 0.6) : Expr(evaluate_number(value));
    };
    return {this, {{kSchemeBlock, make_vector(length(program_.entries), entry)}}};
  }

 private:
  std::vector<Metric> list_metrics() const override {
    std::vector<Metric> metrics = scheme_metrics(info(), program_);
    for (Metric& metric : scheme_stability_metrics()) metrics.push_back(std::move(metric));
    return metrics;
  }

  Program program_;
  std::vector<int> open_rules_;
};

}  // namespace

FamilyPointer family_of_scheme(SchemeText text) {
  const Precision precision(Analysis::kDigits);
  const auto family = std::make_shared<SchemeFamily>(Program(std::move(text)));
  return family.get();  // the pointer takes a share in it
}

Method method_of_scheme(SchemeText text) {
  Method method{family_of_scheme(std::move(text))};
  std::vector<std::string>& values = method.blocks[kSchemeBlock];
  for (const Program::Entry& entry : method.family->program()->entries) values.push_back(entry.value);
  const Precision precision(Analysis::kDigits);
  method.evaluate();  // the checks that need the numbers
  return method;
}

// Euler's method stands for all schemes wherever the families are listed.
const Family& scheme_family() {
  static const FamilyPointer family = family_of_scheme({.step = {"y = y + h*f(y)"}});
  return *family;
}

}  // namespace stagecraft
