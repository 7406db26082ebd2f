#include "server/export/in_place.h"

#include <fmt/format.h>

#include "conditions/method/butcher_tableau.h"

namespace stagecraft {
namespace {

/// Fills in a step for one form.
class Planner {
 public:
  Planner(const Source& source, InPlaceStep& step) : source_(source), step_(step), c_(source.values()), s_(c_.size()) {}

  void plan() {
    list("at", nodes_of(c_));
    const LowStorage::Form& form = *c_.storage;
    if (form.band > 0) {
      van_der_houwen(form.band);
    } else if (form.rank == 2) {
      shu_osher(*c_.recurrence());
    } else if (form.name == "2N") {
      williamson();
    } else {
      ketcheson();
    }
    step_.has_error = is_pair(c_);
    if (step_.has_error)
      update("error", {{"", "error"}, {list("to_error", ButcherTableau(c_).b - ButcherTableau(c_).b_embedded), "k"}});
  }

 private:
  std::string list(const std::string& name, const Vector& values) {
    step_.lists.emplace_back(name, source_.decimals(values));
    return name;
  }
  std::string given(const std::string& key) { return list(key, c_.registers.at(key).entries); }
  void update(const std::string& target, std::vector<InPlaceStep::Term> terms) {
    step_.updates.push_back({target, std::move(terms)});
  }

  void williamson() {
    step_.registers = {{"change"}};
    update("change", {{list("keep", c_.registers.at("A").entries), "change"}, {"", "k"}});
    update("y", {{"", "y"}, {list("gain", c_.registers.at("B").entries), "change"}});
  }

  void ketcheson() {
    step_.registers = {{"total"}};
    update("total", {{"", "total"}, {given("delta"), "y"}});
    update(
        "y",
        {{given("gamma1"), "y"}, {given("gamma2"), "total"}, {list("to_next", c_.registers.at("beta").entries), "k"}});
    if (std::ranges::all_of(c_.registers.at("gamma3").entries, &Expr::is_zero)) return;
    step_.registers.push_back({"start", true});
    step_.updates.back().terms.push_back({given("gamma3"), "start"});
  }

  /// y sums the weights, and the next stages branch off from it.
  void van_der_houwen(int band) {
    const Matrix a = ButcherTableau(c_).a;
    const auto below = [&](int depth) {
      return make_vector(s_, [&](int i) { return i + depth < s_ ? a[i + depth][i] : 0; });
    };
    step_.stage = "stage";
    step_.registers = {{"stage", true}};
    update("stage", {{"", band == 1 ? "y" : "ahead"}, {list("to_next", below(1)), "k"}});
    if (band == 2) {
      step_.registers.push_back({"ahead", true});
      update("ahead", {{"", "y"}, {list("to_second", below(2)), "k"}});
    }
    update("y", {{"", "y"}, {list("to_result", ButcherTableau(c_).b), "k"}});
  }

  /// What a row takes from stages before its last is summed in a register, which later rows use again.
  void shu_osher(const ShuOsher& form) {
    struct Sum {
      Vector keep, of_stage, of_slope, take;
      int free_from = 0;
    };
    std::vector<Sum> sums;
    for (int row = 1; row < s_; ++row) {
      int first = 0;
      while (first < row && form.alpha[row][first].is_zero() && form.beta[row][first].is_zero()) ++first;
      if (first == row) continue;
      auto sum = std::ranges::find_if(sums, [&](const Sum& other) { return other.free_from <= first; });
      if (sum == sums.end()) sum = sums.insert(sum, {Vector(s_), Vector(s_), Vector(s_), Vector(s_)});
      for (int j = first; j < row; ++j) {
        sum->of_stage[j] = form.alpha[row][j];
        sum->of_slope[j] = form.beta[row][j];
        sum->keep[j + 1] = 1;
      }
      sum->take[row] = 1;
      sum->free_from = row + 1;
    }
    const auto diagonal = [&](const Matrix& m) { return make_vector(s_, [&](int i) { return m[i][i]; }); };
    std::vector<InPlaceStep::Term> next{{list("of_stage", diagonal(form.alpha)), "y"},
                                        {list("of_slope", diagonal(form.beta)), "k"}};
    for (const Sum& sum : sums) {
      const std::string name = fmt::format("sum{}", step_.registers.size() + 1);
      step_.registers.push_back({name});
      update(name, {{list(name + "_keep", sum.keep), name},
                    {list(name + "_stage", sum.of_stage), "y"},
                    {list(name + "_slope", sum.of_slope), "k"}});
      next.push_back({list(name + "_take", sum.take), name});
    }
    update("y", next);
  }

  const Source& source_;
  InPlaceStep& step_;
  const Coefficients& c_;
  int s_;
};

}  // namespace

InPlaceStep::InPlaceStep(const Source& source) {
  const Precision precision(source.working_digits());
  Planner(source, *this).plan();
  summary = fmt::format("One step in the form {}, in place.{}", source.values().storage->name,
                        has_error ? " error becomes the difference of the two formulas." : "");
}

std::string InPlaceStep::formula(const Update& update, const std::string& list_entry, const std::string& vector_entry) {
  std::vector<std::string> terms;
  for (const Term& term : update.terms) {
    const std::string factor = term.factor.empty() ? "" : fmt::format(fmt::runtime(list_entry), term.factor) + " * ";
    terms.push_back(factor + (term.vector == "k" ? "h * " : "") + fmt::format(fmt::runtime(vector_entry), term.vector));
  }
  return join(terms, " + ");
}

}  // namespace stagecraft
