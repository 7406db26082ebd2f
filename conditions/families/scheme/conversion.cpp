#include "conditions/families/scheme/conversion.h"

#include "conditions/families/multistep_rk/scheme.h"
#include "conditions/families/scheme/scheme.h"
#include "conditions/families/scheme/step_text.h"

namespace stagecraft {
namespace {

class Converter : StepText {
 public:
  explicit Converter(const Coefficients& method) : StepText(method.size()), c_(method), s_(method.size()) {}

  std::optional<Coefficients> run() {
    const std::map<std::string, void (Converter::*)()> by_family{{"rk", &Converter::runge_kutta},
                                                                 {"ark", &Converter::additive},
                                                                 {"prk", &Converter::partitioned},
                                                                 {"rosenbrock", &Converter::rosenbrock},
                                                                 {"rkn", &Converter::nystrom},
                                                                 {"splitting", &Converter::splitting},
                                                                 {"imex-multistep", &Converter::imex_multistep},
                                                                 {"multistep-rk", &Converter::multistep}};
    if (!by_family.contains(c_.family->name())) return std::nullopt;
    (this->*by_family.at(c_.family->name()))();
    return method_of_scheme(scheme).evaluate();
  }

 private:
  /// One tableau of an additive method.
  struct Half {
    std::string part, slope, suffix;  // the suffix is that of its blocks
  };

  std::string term(const std::string& name, const Expr& value, const std::string& vector) {
    if (value.is_zero()) return "";
    if (value.is(1)) return vector;
    if (declared_.insert(name).second) scheme.parameters.emplace_back(name, value.value().str(Precision::digits()));
    return name + "*" + vector;
  }

  /// Row `row` of a matrix, or for row 0 a list, times the vectors `stem`1, `stem`2, ….
  Terms row_terms(const std::string& name, int row, const Vector& values, const std::string& stem) {
    Terms terms;
    for (int j = 1; j <= length(values); ++j)
      terms.push_back(term(row ? indexed(name, row, j) : indexed(name, j), values[j - 1], indexed(stem, j)));
    return terms;
  }
  Terms weighted(const std::string& block, const std::string& stem) {
    return row_terms(block, 0, c_.vector(block), stem);
  }

  void tableaux(const std::vector<Half>& halves) {
    bool ends_with_last_stage = true;
    for (int i = 1; i <= s_; ++i) {
      Terms terms{"y"};
      for (const Half& half : halves) {
        const Vector row = c_.matrix("A" + half.suffix)[i - 1];
        for (int j = 1; j <= s_; ++j) {
          const std::string slope = j < i ? indexed(half.slope, j) : fmt::format("h*{}(Y{})", half.part, j);
          terms.push_back(term(indexed("a" + half.suffix, i, j), row[j - 1], slope));
        }
        if (i == s_) ends_with_last_stage &= std::ranges::equal(row, c_.vector("b" + half.suffix), &Expr::same_as);
      }
      line(indexed("Y", i), sum_of(terms));
      for (const Half& half : halves) line(indexed(half.slope, i), fmt::format("h*{}(Y{})", half.part, i));
    }
    const auto result = [&](const std::string& ending) {
      Terms terms{"y"};
      for (const Half& half : halves) terms.push_back(sum_of(weighted("b" + half.suffix + ending, half.slope)));
      return sum_of(terms);
    };
    if (is_pair(c_)) line(kEmbeddedResult, result("_embedded"));
    line("y", ends_with_last_stage ? indexed("Y", s_) : result(""));
  }

  void runge_kutta() { tableaux({{"f", "k", ""}}); }

  void additive() {
    scheme.parts = {"I", "E"};
    tableaux({{"I", "k", ""}, {"E", "g", "_explicit"}});
  }

  void kick_and_drift(bool is_separable) {
    scheme.parts = {"K", "D"};
    if (is_separable) scheme.reads = {{"K", {"D"}}, {"D", {"K"}}};
  }

  void partitioned() {
    kick_and_drift(c_.flag("separable"));
    tableaux({{"K", "k", ""}, {"D", "d", "_hat"}});
  }

  void splitting() {
    kick_and_drift(true);
    for (int i = 1; i <= s_; ++i) {
      for (const auto& [block, slope] : {std::pair("kick", "h*K(y)"), std::pair("drift", "h*D(y)")}) {
        const std::string move = term(indexed(block, i), c_.vector(block)[i - 1], slope);
        if (!move.empty()) line("y", "y + " + move);
      }
    }
  }

  void nystrom() {
    kick_and_drift(true);
    scheme.linear = {"D"};
    for (int i = 1; i <= s_; ++i) {
      const std::string forces = times("h*D @ ", row_terms("a", i, c_.matrix("A")[i - 1], "k"));
      line(indexed("k", i),
           "h*K(" + sum_of({"y", term(indexed("c", i), c_.vector("c")[i - 1], "h*D(y)"), forces}) + ")");
    }
    const auto result = [&](const std::string& ending) {
      return sum_of(
          {"y + h*D(y)", sum_of(weighted("b" + ending, "k")), times("h*D @ ", weighted("b_bar" + ending, "k"))});
    };
    if (is_pair(c_)) line(kEmbeddedResult, result("_embedded"));
    line("y", result(""));
  }

  void rosenbrock() {
    const Matrix alpha = c_.matrix("alpha"), gamma = c_.matrix("gamma");
    line("Z", "h*J(y)");
    for (int i = 1, first_alike = 1; i <= s_; ++i) {
      const Vector& row = gamma[i - 1];
      // Stages that repeat a diagonal or an argument keep its names, and so share a factorization or a call.
      if (!std::ranges::equal(alpha[i - 1], alpha[first_alike - 1], &Expr::same_as)) first_alike = i;
      const int diagonal = row[i - 1].same_as(gamma[0][0]) ? 1 : i;
      const std::string right =
          sum_of({"h*f(" + sum_of({"y", sum_of(row_terms("alpha", first_alike, alpha[i - 1], "k"))}) + ")",
                  times("Z @ ", row_terms("gamma", i, Vector(row.begin(), row.begin() + i - 1), "k"))});
      const std::string shift = term(indexed("gamma", diagonal, diagonal), row[i - 1], "Z");
      line(indexed("k", i), shift.empty() ? right : fmt::format("solve(eye - {}, {})", shift, right));
    }
    if (is_pair(c_)) line(kEmbeddedResult, sum_of({"y", sum_of(weighted("b_embedded", "k"))}));
    line("y", sum_of({"y", sum_of(weighted("b", "k"))}));
  }

  /// The solution `steps` − `position` steps ago.
  static std::string past(int position, int steps) { return position == steps ? "y" : indexed("u", position); }

  /// Declares the earlier steps and their slopes as inputs, and moves them on to `next`.
  void shift_history(int steps, const std::vector<Half>& halves, const std::string& next) {
    for (int l = 1; l < steps; ++l) {
      scheme.inputs.emplace_back(past(l, steps), fmt::format("y({})", l - steps));
      line(past(l, steps), past(l + 1, steps));
      for (const Half& half : halves) {
        scheme.inputs.emplace_back(indexed(half.slope, l), fmt::format("h*{}(y({}))", half.part, l - steps));
        line(indexed(half.slope, l), indexed(half.slope, l + 1));
      }
    }
    line("y", next);
  }

  void imex_multistep() {
    const int steps = s_ - 1;
    const std::vector<Half> halves{{"I", "k", ""}, {"E", "g", "_explicit"}};
    scheme.parts = {"I", "E"};
    const Expr last = c_.vector("alpha").back();
    Terms terms;
    for (int l = 1; l <= steps; ++l)
      terms.push_back(term(indexed("alpha", l), -c_.vector("alpha")[l - 1] / last, past(l, steps)));
    for (const Half& half : halves) {
      line(indexed(half.slope, steps), fmt::format("h*{}(y)", half.part));
      for (int l = 1; l <= s_; ++l) {
        terms.push_back(term(indexed("beta" + half.suffix, l), c_.vector("beta" + half.suffix)[l - 1] / last,
                             l <= steps ? indexed(half.slope, l) : fmt::format("h*{}(Y)", half.part)));
      }
    }
    line("Y", sum_of(terms));
    shift_history(steps, halves, "Y");
  }

  void multistep() {
    const MultistepScheme blocks(c_);
    const int steps = blocks.steps(), stages = blocks.stages();
    line(indexed("g", steps), "h*f(y)");
    for (int i = 1; i <= stages + 1; ++i) {
      Terms terms;
      for (int l = 1; l <= steps; ++l)
        terms.push_back(term(fmt::format("d{}_{}", i, l), blocks.values[i - 1][l - 1], past(l, steps)));
      for (int l = 1; l < steps; ++l)
        terms.push_back(term(fmt::format("a_hat{}_{}", i, l), blocks.old_slopes[i - 1][l - 1], indexed("g", l)));
      for (int j = 1; j <= stages; ++j)
        terms.push_back(term(fmt::format("a{}_{}", i, j), blocks.slopes[i - 1][j - 1], fmt::format("h*f(Y{})", j)));
      const bool repeats_last = i > stages && blocks.ends_at_last_stage();
      line(indexed("Y", i), repeats_last ? indexed("Y", stages) : sum_of(terms));
    }
    shift_history(steps, {{"f", "g", ""}}, indexed("Y", stages + 1));
  }

  const Coefficients& c_;
  int s_;
  std::set<std::string> declared_;
};

}  // namespace

std::optional<Coefficients> as_scheme(const Coefficients& method) { return Converter(method).run(); }

}  // namespace stagecraft
