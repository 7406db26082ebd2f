#pragma once

#include <functional>

#include "conditions/method/family.h"

namespace stagecraft {

/// A method prepared for writing as source code.
class Source {
 public:
  using Texts = std::vector<std::string>;
  using Literal = std::function<std::string(const std::string& decimal)>;

  struct Array {
    std::string name;
    Texts entries;
    int columns = 0;  // 0 for a list

    int rows() const { return columns ? length(entries) / columns : 1; }
    Texts row(int i) const;
    /// As rows between `open` and `close`, one to a line.
    std::string lines(const Literal& literal, const std::string& open, const std::string& close,
                      const std::string& indent, const std::string& separator = ",\n") const;
  };

  Source(const Method& method, std::optional<int> digits);
  /// The same steps, as a tableau that ends with the interpolant's one extra stage, if that is f(y₁) and so is free.
  Source with_end_stage() const;
  /// The same steps, as a tableau with the further stage f(y₁).
  Source extended() const;

  /// The same with the sums that solvers check, after rounding to `digits`.
  Source with_exact_sums() const;
  /// The same with the best interpolant that needs no extra stage, unless its own needs none.
  Source with_free_interpolant() const;

  const Method& original() const { return original_; }
  const std::string& family() const { return original_.family->name(); }
  bool has_step(StepKind kind) const { return original_.family->info().step == kind; }
  /// The method's blocks, in the family's order.
  std::vector<Block> blocks() const;
  bool has(const std::string& block) const { return decimals_.blocks.contains(block); }
  const Texts& operator[](const std::string& block) const { return decimals_.blocks.at(block); }
  Texts row(const std::string& block, int i, int count = -1) const;
  /// The blocks, the interpolant's, and the family's conveniences.
  std::vector<Array> arrays() const;
  std::vector<Array> conveniences() const;
  Array array(const std::string& name) const;
  /// At `working_digits`, for lists that are computed before they are rounded.
  const Coefficients& values() const { return values_; }
  int working_digits() const;
  Texts decimals(const Vector& values) const;
  /// b − b_embedded, subtracted before rounding.
  Texts error_weights(const std::string& weights = "b") const;

  /// What the file holds and where it came from, as lines that are harmless after any comment mark.
  Texts description() const;
  std::string comment(const std::string& mark, const Texts& more = {}) const;
  /// Lines that say how to read the arrays beyond the blocks.
  Texts legend() const;

  std::string id;  // an identifier in every language
  int size = 0, order = 0, embedded_order = 0;
  int dense_order = 0, dense_stages = 0;  // the order is 0 without an interpolant
  bool first_dense_stage_is_end = false;  // it is f(y₁)
  std::optional<int> digits;
  double accuracy = 0;  // to which the order conditions hold
  bool has_built_interpolant = false;
  bool is_explicit = false, is_pair = false, fsal = false;

 private:
  Method original_, decimals_;
  Coefficients values_;
  bool order_is_decided_ = true, keeps_sums_ = false;
};

/// One line that cannot end, nest or continue a comment.
std::string harmless(const std::string& text);
std::string list(const Source::Texts& decimals, const Source::Literal& literal, const std::string& separator = ", ");
/// With a decimal point, so that no language takes it for an integer.
std::string floating(const std::string& decimal);
/// MACRO(0.5), with any minus sign outside.
Source::Literal wrapped_in(const std::string& macro);
std::string in_quotes(const std::string& decimal);
/// As arrays of NumPy, which is np.
std::string numpy(const Source::Texts& decimals);
std::string numpy_rows(const Source::Array& a);
std::string fortran_number(const std::string& decimal);

// The writers. docs/formats.md describes each.
std::string write_csv(const Source&);
std::string write_latex(const Source&);
std::string write_c(const Source&);
std::string write_cpp(const Source&);
std::string write_fortran(const Source&);
std::string write_python(const Source&);
std::string write_matlab(const Source&);
std::string write_julia(const Source&);
std::string write_sundials(const Source&);
std::string write_petsc(const Source&);
std::string write_scipy(const Source&);
std::string write_odeint(const Source&);
std::string write_ordinarydiffeq(const Source&);
std::string write_diffrax(const Source&);
std::string write_nodepy(const Source&);

/// The definition of `<id>_number<T>`, and a call of it. They keep every digit that T can hold.
std::string cpp_number_template(const Source& source);
Source::Literal cpp_number(const Source& source, const std::string& type);

}  // namespace stagecraft
