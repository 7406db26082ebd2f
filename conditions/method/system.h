#pragma once

#include <algorithm>
#include <cstdint>
#include <stdexcept>
#include <string>
#include <vector>

#include "conditions/core/real.h"

namespace stagecraft {

/// A piece of a right-hand side. Each fills a whole vector, with zeros where it has nothing to say.
class Part {
 public:
  static const Part kWhole;
  static const Part kPosition;          // (q′, 0) for a state (q, p)
  static const Part kMomentum;          // (0, p′)
  static const Part kAcceleration;      // (p′, 0)
  static const Part kPerturbation;      // what a problem with a known main flow adds to it
  static const Part kStiff, kNonStiff;  // the first two terms

  /// Term k, from 0, of a sum f = f₀ + f₁ + … of any length.
  static constexpr Part term(int k) { return Part(kFirstTerm + k); }
  constexpr bool is_term() const { return index_ >= kFirstTerm; }
  constexpr int term_number() const { return index_ - kFirstTerm; }
  /// Small, and different for each part.
  constexpr int index() const { return index_; }

  bool operator==(const Part&) const = default;

 private:
  static constexpr int kFirstTerm = 5;
  explicit constexpr Part(int index) : index_(index) {}

  int index_;
};

inline constexpr Part Part::kWhole{0}, Part::kPosition{1}, Part::kMomentum{2}, Part::kAcceleration{3},
    Part::kPerturbation{4};
inline constexpr Part Part::kStiff = Part::term(0), Part::kNonStiff = Part::term(1);

/// What a scheme assumes of the terms of f = f₁ + … + fₘ.
struct PartStructure {
  std::vector<std::string> names;
  std::vector<bool> is_linear;
  std::vector<std::vector<bool>> reads;  // part i depends on components that part j changes
  int stiff = 0;                         // the one that is meant for the stiff or fast term

  int size() const { return static_cast<int>(names.size()); }
  bool has_restricted_reading() const {
    return std::ranges::any_of(reads, [](const auto& row) { return std::ranges::count(row, false) > 0; });
  }
  /// The part that holds t′ = 1, which is the first that is not linear. It is size() if there is none.
  int time_part() const { return static_cast<int>(std::ranges::find(is_linear, false) - is_linear.begin()); }

  bool operator==(const PartStructure&) const = default;
};

template <class T>
struct MatrixEntry {
  int row, column;
  T value;
};

/// Entries at the same place add up.
template <class T>
using SparseMatrix = std::vector<MatrixEntry<T>>;

/// y += M·x.
template <class T>
void add_product(std::vector<T>& y, const SparseMatrix<T>& m, const std::vector<T>& x) {
  for (const MatrixEntry<T>& entry : m) y[entry.row] += entry.value * x[entry.column];
}

/// A step that could not be taken. The trial reports it as a result.
class StepFailure : public std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// A differential equation as a step sees it.
template <class T>
class System {
 public:
  virtual ~System() = default;
  virtual void evaluate(Part part, const T& t, const std::vector<T>& y, std::vector<T>& f) = 0;
  /// The exact Jacobian.
  virtual void jacobian(Part part, const T& t, const std::vector<T>& y, SparseMatrix<T>& entries) = 0;
  /// The Jacobian and ∂f/∂t for a linearly implicit step. A trial may make them inexact on purpose.
  virtual void linearize(const T& t, const std::vector<T>& y, SparseMatrix<T>& entries, std::vector<T>& f_t) = 0;
  /// The exact Jacobian of a part, and its derivative by t.
  virtual void differentiate(Part part, const T& t, const std::vector<T>& y, SparseMatrix<T>& entries,
                             std::vector<T>* f_t) {
    jacobian(part, t, y, entries);
    if (f_t) f_t->assign(y.size(), T(0));
  }
  /// The pieces that stand for a scheme's parts. The problem must have them.
  virtual std::vector<Part> parts_for(const PartStructure&) { return {Part::kWhole}; }
  /// Advances y by the exact flow of the problem's main part. It must have one.
  virtual void follow_main_flow(const T& /*h*/, std::vector<T>& /*y*/) {}
  virtual bool has_main_flow() const { return false; }
  /// M in M y′ = f, if it is singular. Otherwise null: any other M is part of f.
  virtual const SparseMatrix<T>* mass() const { return nullptr; }
  /// Shown each matrix I − hγJ that such a step solves with.
  virtual void observe(const SparseMatrix<T>&) {}

  /// If positive, implicit stages are solved as a production solver does, to this. Otherwise they are solved to
  /// rounding.
  double newton_tolerance = 0;
  /// The typical size of each variable, by which iterations and pivots are judged. Empty means 1 for all.
  std::vector<double> scale;
  double scale_of(size_t k) const { return scale.empty() ? 1 : scale[k]; }
  /// Whether a last stage may serve as the result, and a known slope as the first stage.
  bool reuses_stages = true;
  /// Whether an implicit stage's slope comes from its equation. A call of f would magnify the iteration's error by hJ.
  bool deduces_slopes = true;
  int64_t factorizations = 0, solves = 0;  // counted for such a solver
  /// False while a step does what a solver would not do in every step.
  bool counts_work = true;
};

}  // namespace stagecraft
