// The rules for B-series are those of Hairer, Lubich and Wanner, Geometric Numerical Integration, III.1. A tree is its
// `left` with its `right` grafted on the root, so a product over a root's children takes one multiplication.
#include "conditions/step/series.h"

#include "conditions/core/limits.h"
#include "conditions/step/rules.h"

namespace stagecraft {

Grammar grammar_of(const PartStructure& parts) {
  Grammar grammar = Grammar::additive(parts.size());
  for (int i = 0; i < parts.size(); ++i) {
    if (parts.is_linear[i]) grammar.colours[i].most_children = 1;
    grammar.colours[i].child_colours = 0;
    for (int j = 0; j < parts.size(); ++j) grammar.colours[i].child_colours |= parts.reads[i][j] ? 1U << j : 0U;
  }
  return grammar;
}

// The trees with a given root are the multisets of its possible children, which Euler's transform counts.
int highest_scheme_order(const PartStructure& parts) {
  using Counts = std::vector<double>;
  std::vector<Counts> rooted(parts.size(), Counts{0, 1});
  double total = parts.size();
  for (int order = 2; order <= Forest::kMaxOrder; ++order) {
    for (int i = 0; i < parts.size(); ++i) {
      Counts children(order);
      for (int j = 0; j < parts.size(); ++j) {
        for (int n = 1; n < order && parts.reads[i][j]; ++n) children[n] += rooted[j][n];
      }
      double weighted = 0;
      for (int size = 1; size < order; ++size) {
        for (int taken = size; taken < order; taken += size)
          weighted += size * children[size] * rooted[i][order - taken];
      }
      rooted[i].push_back(parts.is_linear[i] ? children[order - 1] : weighted / (order - 1));
      total += rooted[i].back();
    }
    if (total > limits::kSchemeTrees) return order - 2;
  }
  return Forest::kMaxOrder - 1;
}

int SeriesAlgebra::define(Expr constant, Rule rule) {
  series_.push_back({std::move(constant), std::move(rule)});
  return length(series_) - 1;
}

const Expr& SeriesAlgebra::at(int series, int tree) {
  constexpr int64_t kMostCoefficients = 25'000'000;  // about three gigabytes at 100 digits, were none of them zero
  constexpr int kDeepest = 6000;
  Series& s = series_[series];
  while (length(s.values) <= tree) {
    if (++coefficients_ > kMostCoefficients || ++depth_ > kDeepest)
      throw InputError("too_large", "The scheme has too many operations for an analysis of its order.", "/step");
    s.values.push_back(s.rule(length(s.values)));
    --depth_;
  }
  return s.values[tree];
}

void SeriesAlgebra::forget_from(int tree) {
  for (Series& series : series_) series.values.resize(std::min(length(series.values), tree));
}

std::vector<int> SeriesAlgebra::run(const Routine& routine, const Vector& entries, const std::vector<int>& inputs) {
  const Vector multiples = make_vector(length(inputs), [&](int k) { return series_[inputs[k]].constant; });
  runs_.push_back(
      {&routine, values_without_parts(routine, routine.scalars(entries), multiples), std::vector<int>(routine.size())});
  Run& run = runs_.back();
  std::vector<int> computed;
  for (const int k : routine.needed()) {
    if (routine[k].type != Instruction::Type::kVector) continue;
    const bool is_input = routine[k].kind == Instruction::Kind::kInput;
    run.series[k] = is_input ? inputs[routine[k].index] : define(run.constants[k], {});
    if (!is_input) computed.push_back(k);
  }
  for (const int k : computed) series_[run.series[k]].rule = rule_of(run, k);
  std::vector<int> results;
  for (const int result : routine.results) results.push_back(run.series[result]);
  return results;
}

SeriesAlgebra::Rule SeriesAlgebra::rule_of(Run& run, int k) {
  using Kind = Instruction::Kind;
  const Instruction& instruction = (*run.routine)[k];
  const int first = instruction.operands.front(), last = instruction.operands.back();
  const Expr& constant = run.constants[first];
  switch (instruction.kind) {
    case Kind::kExact:
      return exact_solution(constant, instruction.index);
    case Kind::kCall:
      return [this, part = instruction.index, product = product_over_children(run, run.series[first])](int tree) {
        return forest[tree].colour == part ? at(product, tree) : Expr();
      };
    case Kind::kApply:
      return combination({{constant, run.series[last]}, {1, applied_without_constant(run, first, run.series[last])}});
    case Kind::kSolve:
      return combination(
          {{1 / constant, run.series[last]}, {-1 / constant, applied_without_constant(run, first, run.series[k])}});
    case Kind::kFlow:
      return flow(run, instruction);
    case Kind::kImplicit:
      return combination({{1, run.series[first]}});
    default:
      break;
  }
  Terms terms;
  for (int j = 0; j < instruction.terms(); ++j)
    terms.emplace_back(run.constants[instruction.factor(j)], run.series[instruction.term(j)]);
  return combination(std::move(terms));
}

SeriesAlgebra::Rule SeriesAlgebra::combination(Terms terms) {
  std::erase_if(terms, [](const auto& term) { return term.first.is_zero(); });
  return [this, terms = std::move(terms)](int tree) {
    Vector factors, values;
    for (const auto& [factor, series] : terms) {
      const Expr& value = at(series, tree);
      if (value.is_zero()) continue;
      factors.push_back(factor);
      values.push_back(value);
    }
    return dot(factors, values);
  };
}

// The k-th derivative of c^|t|/γ(t) by c.
SeriesAlgebra::Rule SeriesAlgebra::exact_solution(const Expr& time, int derivative) {
  return [this, time, derivative](int tree) {
    const int order = forest[tree].order;
    if (order < derivative || (order > derivative && time.is_zero())) return Expr();
    return factorial(order) / factorial(order - derivative) / forest[tree].density * power(time, order - derivative);
  };
}

int SeriesAlgebra::product_over_children(Run& run, int state) {
  if (run.products.contains(state)) return run.products.at(state);
  const int product = length(series_);
  return run.products[state] = define(0, [this, state, product](int tree) {
           const Tree& t = forest[tree];
           return t.order == 1 ? Expr(1) : at(product, t.left) * at(state, t.right);
         });
}

// A matrix is a multiple of `eye` plus a rest that raises the order. This is the rest's product with a series.
int SeriesAlgebra::applied_without_constant(Run& run, int matrix, int series) {
  using Kind = Instruction::Kind;
  if (const auto known = run.applied.find({matrix, series}); known != run.applied.end()) return known->second;
  const Instruction& instruction = (*run.routine)[matrix];
  Rule rule;
  if (instruction.kind == Kind::kLinear || instruction.kind == Kind::kJacobian) {
    rule = jacobian(run, instruction, series);
  } else if (instruction.kind == Kind::kPhi) {
    rule = phi_without_constant(run, instruction, series);
  } else if (instruction.kind == Kind::kProduct) {
    const int left = instruction.operands[0], right = instruction.operands[1];
    const int inner = applied_without_constant(run, right, series);
    rule = combination({{run.constants[left], inner},
                        {run.constants[right], applied_without_constant(run, left, series)},
                        {1, applied_without_constant(run, left, inner)}});
  } else {
    Terms terms;
    for (int j = 0; j < instruction.terms(); ++j)
      terms.emplace_back(run.constants[instruction.factor(j)],
                         applied_without_constant(run, instruction.term(j), series));
    rule = combination(std::move(terms));
  }
  return run.applied[{matrix, series}] = define(0, std::move(rule));
}

// By the product rule, each child of the root in turn takes the series' coefficient in place of the state's.
SeriesAlgebra::Rule SeriesAlgebra::jacobian(Run& run, const Instruction& instruction, int series) {
  const bool is_constant = instruction.kind == Instruction::Kind::kLinear;
  const int parts = is_constant ? 1 << instruction.index : instruction.index;
  const int state = is_constant ? -1 : run.series[instruction.operands[0]];
  const int product = is_constant ? -1 : product_over_children(run, state);
  const int own = length(series_);  // the caller defines it next
  return [=, this](int tree) {
    const Tree& t = forest[tree];
    if ((parts >> t.colour & 1) == 0) return Expr();
    if (t.order == 1) return parts_.is_linear[t.colour] ? series_[series].constant : Expr();
    if (t.children == 1) return at(series, t.right);
    return at(own, t.left) * at(state, t.right) + at(product, t.left) * at(series, t.right);
  };
}

// With M = c·Z, the powers of Z serve every c and every index.
SeriesAlgebra::Rule SeriesAlgebra::phi_without_constant(Run& run, const Instruction& instruction, int series) {
  Expr scale = 1;
  int base = instruction.operands[0];
  for (const Routine& routine = *run.routine;
       routine[base].kind == Instruction::Kind::kSum && routine[base].terms() == 1;) {
    scale *= run.constants[routine[base].factor(0)];
    base = routine[base].term(0);
  }
  return
      [=, this, &run, index = instruction.index, powers = std::vector{series}, factors = Vector()](int tree) mutable {
        const int order = forest[tree].order;
        while (length(factors) < order) {
          powers.push_back(applied_without_constant(run, base, powers.back()));
          factors.push_back(power(scale, length(factors) + 1) / factorial(length(factors) + 1 + index));
        }
        Expr total;
        for (int j = 0; j < order; ++j) total += factors[j] * at(powers[j + 1], tree);
        return total;
      };
}

// Each coefficient of v(s) is a polynomial in s: the start, plus the integrals of the part and of the forcings.
SeriesAlgebra::Rule SeriesAlgebra::flow(Run& run, const Instruction& instruction) {
  using Path = Polynomial<Expr>;
  std::vector<int> vectors;
  for (size_t j = 1; j < instruction.operands.size(); ++j) vectors.push_back(run.series[instruction.operands[j]]);
  return [this, vectors, part = instruction.index, tau = run.constants[instruction.operands[0]],
          paths = std::vector<Path>(), products = std::vector<Path>()](int tree) mutable {
    const Tree& t = forest[tree];
    Path slope = Path::generate(length(vectors) - 1, [&](int j) { return at(vectors[j + 1], tree); });
    const Expr start = at(vectors[0], tree);
    paths.resize(tree);
    products.resize(tree);
    products.push_back(t.colour != part ? Path() : t.order == 1 ? Path{tau} : products[t.left] * paths[t.right]);
    slope = slope + products.back();
    paths.push_back(Path::generate(slope.size() + 1, [&](int j) { return j == 0 ? start : slope[j - 1] / j; }));
    return sum(paths.back().c);
  };
}

// The shift is exp(D), where the derivative along the solution has (Dv)(t) = Σ v(t without a leaf).
int SeriesAlgebra::shifted(int series) {
  std::vector<int> derivatives{series};
  for (int j = 1; j <= Forest::kMaxOrder; ++j) {
    derivatives.push_back(define(0, [this, j, before = derivatives.back()](int tree) {
      if (forest[tree].order == 1) return series_[before].constant / j;
      if (!without_a_leaf_.contains(tree)) without_a_leaf_[tree] = forest.without_a_leaf(tree);
      Expr total;
      for (const int smaller : without_a_leaf_.at(tree)) total += at(before, smaller);
      return total / j;
    }));
  }
  return define(series_[series].constant, [this, derivatives](int tree) {
    Expr total;
    for (int j = 0; j <= forest[tree].order; ++j) total += at(derivatives[j], tree);
    return total;
  });
}

}  // namespace stagecraft
