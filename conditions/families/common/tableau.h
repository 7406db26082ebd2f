#pragma once

#include "conditions/method/analysis.h"
#include "conditions/method/model.h"
#include "conditions/metrics/linear_stages.h"

namespace stagecraft {

// What the families with Butcher tableaux share.

/// Unknowns in the pattern of a structure: explicit, dirk, sdirk, esdirk or implicit.
Matrix unknown_matrix(Model& model, const std::string& structure);
/// Weights on the first `count` stages, and zeros after them.
Vector unknown_weights(Model& model, int count);
/// The weights of the embedded formula, on the stages that the request allows it.
Vector unknown_embedded_weights(Model& model);
extern const Option kEmbeddedStages;

/// `b`, or `b_embedded`. Null if the method has no such formula.
const Vector* weights_of(const Coefficients& coefficients, Formula formula);

/// The k-th equations of Butcher's simplifying conditions. `letter` is B, C or D.
Vector simplifying_residuals(char letter, int k, const Matrix& a, const Vector& b);
Description describe_simplifying(char letter, int k);

/// bᵢâᵢⱼ + b̂ⱼaⱼᵢ − bᵢb̂ⱼ. For one tableau taken twice, it is the matrix M of algebraic stability.
Matrix symplecticity_matrix(const Matrix& a, const Vector& b, const Matrix& a_hat, const Vector& b_hat);

/// The adjoint tableau, with its stages reversed.
Matrix adjoint_matrix(const Matrix& a, const Vector& b);
Vector reversed(Vector v);
/// Half a step of the first tableau, then half a step of the second.
std::pair<Matrix, Vector> composed_tableau(const Matrix& a1, const Vector& b1, const Matrix& a2, const Vector& b2);

/// The same method with its stages ordered by `key`, and then by `b`.
Coefficients sorted_by(const Coefficients& coefficients, const Vector& key);
/// Each block's entries in ascending order, which no permutation of the stages changes.
std::vector<double> permutation_invariants(const Coefficients& coefficients);

/// `stage_order` and `stiffly_accurate`, for the blocks A and b.
Metric stage_order_metric();
Metric stiffly_accurate_metric();
/// `weak_stage_order`, `internal_r_infinity` and `internal_amplification`.
std::vector<Metric> stage_metrics(LinearStagesOf stages_of);
/// `symmetric`: the method equals its adjoint, in its own order of stages or in that of the family's `sorted`.
Metric symmetric_metric(const std::vector<std::string>& blocks);

template <class T>
void append(std::vector<T>& to, std::vector<T>&& more) {
  to.insert(to.end(), std::make_move_iterator(more.begin()), std::make_move_iterator(more.end()));
}

}  // namespace stagecraft
