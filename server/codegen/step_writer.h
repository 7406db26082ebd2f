#pragma once

#include "optimizer/ode/prepared_method.h"
#include "server/codegen/code.h"

namespace stagecraft {

std::string for_each_entry(const std::string& statement, const char* count = "NPADDED");
/// A call of f, which is counted.
std::string evaluation(const std::string& time, const std::string& point, const std::string& result,
                       const std::string& function = "slope");
/// Statements in braces, after a head such as "if (x > 0)".
std::string block_of(const std::string& head, const std::string& body);
/// The sum of the weights times the terms. Terms of weight 0 are left out.
std::string weighted_sum(const std::vector<double>& weights, const std::vector<std::string>& terms);

/// What the steps of all families share. The stages are the arrays k1, k2 and so on.
class StepWriter {
 public:
  StepWriter(const PreparedMethod& method, bool has_interpolant, bool is_dae);
  virtual ~StepWriter() = default;

  virtual std::string stage(int i) const = 0;
  /// Fills next and estimate.
  virtual std::string result() const = 0;
  /// Fills the array that is the coefficient of this power of the share of the step.
  virtual std::string interpolant_term(int power) const = 0;
  /// After an accepted step.
  virtual std::string pass_on() const = 0;
  /// Members of the solver that it needs beside its stages.
  virtual std::string members() const { return ""; }

  virtual int stages() const { return method_.size(); }
  virtual int all_stages() const { return extended_.size(); }

 protected:
  /// Zeros and ones that rounding has blurred are exact again.
  std::vector<double> rounded(const Vector& entries) const;
  /// Of the stages, at this index.
  std::string combination(const Vector& entries, const std::string& index = "i") const;
  /// Of several rows of arrays, each given by the name before its numbers and by its weights.
  std::string mixture(const std::vector<std::pair<std::string, Vector>>& rows) const;
  /// `start` + `factor` · combination(entries). The newest stage comes last with one product, since all waits for it.
  std::string advanced(const std::string& start, const std::string& factor, Vector entries,
                       const std::string& index = "i") const;
  static Vector left_of_diagonal(const Matrix& a, int i) { return {a[i].begin(), a[i].begin() + i}; }
  bool vanishes(const Vector& entries) const { return combination(entries) == "0.0"; }
  std::string time_at(const Expr& node) const;
  /// Applies the inverse of the factored matrix.
  std::string solution_of(const std::string& array) const;
  Vector dense_weights(const std::string& block, int power) const;
  Vector error_weights(const std::string& block) const;
  /// Solves z = y + diagonal·h·(known + f(time, z)), and puts f there into the array `slope`.
  static std::string implicit_stage(const std::string& known, double diagonal, const std::string& time,
                                    const std::string& slope);
  /// Their declaration as members, from name1 to name`count`.
  static std::string numbered_arrays(const std::string& name, int count);
  static std::string first_stage();
  /// `rows` are those of all stages, and a stage with the row `weights` at the node 1 is the next step's first.
  std::string reuse_of_last_stage(const Matrix& rows, const Vector& nodes, Vector weights) const;

  const Coefficients& method_;
  const Coefficients extended_;
  bool is_dae_, is_adaptive_;
  double rounding_;
};

/// For a Runge–Kutta method whose stages are solved together.
std::unique_ptr<StepWriter> coupled_step_writer(const PreparedMethod& method, bool has_interpolant, bool is_dae);
std::unique_ptr<StepWriter> additive_step_writer(const PreparedMethod& method, bool has_interpolant);
/// For the families multistep-rk and imex-multistep.
std::unique_ptr<StepWriter> multistep_writer(const PreparedMethod& method);

}  // namespace stagecraft
