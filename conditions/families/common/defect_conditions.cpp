// Albrecht's form of the order conditions (SIAM J. Numer. Anal. 24, 1987): the weights integrate polynomials, and are
// orthogonal to every vector that the stages' defects generate by A, by polynomials in c, and by products.
//
// The conditions of the trees are moments of powers of c, which are so nearly dependent that a wrong method can meet
// them to 1e-8. Here the polynomials are Legendre's, and vectors that fill the space of a few stages give way to unit
// vectors.
#include "conditions/families/common/defect_conditions.h"

namespace stagecraft {
namespace {

class DefectSpaces {
 public:
  DefectSpaces(const AssumedTableau& tableau, int order)
      : tableau_(tableau), stages_(length(tableau.b)), is_spanned_(stages_), factors_(order), products_(order) {
    Vector c = row_sums(tableau.a);
    for (const auto& [difference, earlier] : tableau.differences) c[difference] = c[earlier];
    const Vector x = make_vector(stages_, [&](int i) { return 2 * c[i] - 1; });
    legendre_ = {ones(stages_), x};
    for (int k = 1; k < order; ++k) {
      legendre_.push_back(make_vector(
          stages_, [&](int i) { return ((2 * k + 1) * x[i] * legendre_[k][i] - k * legendre_[k - 1][i]) / (k + 1); }));
    }
  }

  /// What the stages hold when the solution's derivative is the Legendre polynomial of this degree.
  Vector samples(int degree) const {
    return make_vector(stages_,
                       [&](int i) { return tableau_.differences.contains(i) ? Expr(0) : legendre_[degree][i]; });
  }

  /// A vector of errors in the stages' derivatives.
  struct Defect {
    Vector entries;
    bool is_of_one_stage_value;  // D(1) then makes its condition follow from the others
  };

  /// The vectors that first come with hⁿ. Call it for n = 2, 3, … in turn.
  const std::vector<Defect>& advance(int n) {
    add_factor(n, quadrature_defect(n));
    for (const Defect& earlier : newest_) add_factor(n, tableau_.a * earlier.entries);
    add_products(n);
    newest_.clear();
    for (int m = 2; m <= n; ++m) {
      for (const Product& product : products_[m])
        newest_.push_back({hadamard(legendre_[n - m], product.entries), m == n && product.is_single});
    }
    all_.insert(all_.end(), newest_.begin(), newest_.end());
    span_low_stages();
    for (Defect& defect : newest_) defect.entries = unspanned(defect.entries);
    std::erase_if(newest_, [](const Defect& defect) { return is_null(defect.entries); });
    for (const int stage : newly_spanned_) {
      newest_.push_back({Vector(stages_), false});
      newest_.back().entries[stage] = 1;
    }
    return newest_;
  }

 private:
  /// Its factors are in descending order of (power, index), so that each product is made once.
  struct Product {
    Vector entries;
    std::pair<int, int> first_factor;
    bool is_single;
  };

  static bool is_null(const Vector& v) { return std::ranges::all_of(v, &Expr::is_zero); }

  Vector unspanned(const Vector& v) const {
    return make_vector(stages_, [&](int i) { return is_spanned_[i] ? Expr(0) : v[i]; });
  }

  /// The error of each stage in integrating the Legendre polynomial of degree n − 1.
  Vector quadrature_defect(int n) const {
    const Vector sums = tableau_.a * samples(n - 1), above = samples(n), below = samples(n - 2);
    return make_vector(stages_, [&](int i) {
      const bool is_exact = tableau_.stage_orders[i] >= n || is_null(tableau_.a[i]);
      return is_exact ? Expr(0) : sums[i] - (above[i] - below[i]) / (2 * (2 * n - 1));
    });
  }

  void add_factor(int n, const Vector& error) {
    const Vector rest = unspanned(error);
    if (is_null(rest)) return;
    products_[n].push_back({rest, {n, length(factors_[n])}, true});
    factors_[n].push_back(rest);
  }

  void add_products(int n) {
    for (int power = 2; power + 2 <= n; ++power) {
      for (int index = 0; index < length(factors_[power]); ++index) {
        for (const Product& others : products_[n - power]) {
          const std::pair first(power, index);
          if (first < others.first_factor) continue;
          const Vector product = unspanned(hadamard(factors_[power][index], others.entries));
          if (!is_null(product)) products_[n].push_back({product, first, false});
        }
      }
    }
  }

  /// Where as many vectors live on some stages without weight as there are such stages, they span them in general.
  void span_low_stages() {
    newly_spanned_.clear();
    for (int rung = 1; rung < tableau_.stage_orders.back(); ++rung) {
      std::vector<int> open;
      for (int i = 0; i < stages_; ++i) {
        if (tableau_.stage_orders[i] <= rung && !is_spanned_[i]) open.push_back(i);
      }
      const auto lives_there = [&](const Defect& defect) {
        Vector rest = unspanned(defect.entries);
        if (is_null(rest)) return false;
        for (const int i : open) rest[i] = 0;
        return is_null(rest);
      };
      if (std::ranges::count_if(all_, lives_there) < length(open)) return;
      for (const int i : open) is_spanned_[i] = true;
      newly_spanned_.insert(newly_spanned_.end(), open.begin(), open.end());
    }
  }

  const AssumedTableau& tableau_;
  int stages_;
  std::vector<bool> is_spanned_;
  std::vector<int> newly_spanned_;
  Matrix legendre_;                             // by degree, on [0, 1], at the nodes
  std::vector<Matrix> factors_;                 // by power of h: the errors of the stages' values
  std::vector<std::vector<Product>> products_;  // by power of h
  std::vector<Defect> newest_, all_;
};

}  // namespace

Vector defect_conditions(const AssumedTableau& tableau, int order) {
  DefectSpaces spaces(tableau, order);
  Vector residuals;
  for (int degree = 1; degree < order; ++degree) residuals.push_back(dot(tableau.b, spaces.samples(degree)));
  for (int n = 2; n < order; ++n) {
    for (const DefectSpaces::Defect& defect : spaces.advance(n)) {
      if (!defect.is_of_one_stage_value || !tableau.has_first_column_condition)
        residuals.push_back(dot(tableau.b, defect.entries));
    }
  }
  return residuals;
}

}  // namespace stagecraft
