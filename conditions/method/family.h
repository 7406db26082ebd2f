#pragma once

#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "conditions/core/polynomial.h"
#include "conditions/method/guide.h"
#include "conditions/method/method.h"
#include "conditions/method/metric.h"
#include "conditions/method/notation.h"
#include "conditions/method/plot.h"
#include "conditions/method/stepper.h"
#include "conditions/trees/conditions.h"

namespace stagecraft {

struct Program;

/// A named vector or matrix of coefficients.
struct Block {
  enum class Role {
    kRequired,
    kOptional,
    kDerived,  // has a default that follows from the others, as c does from A
  };
  enum class Pattern { kFull, kLower, kStrictlyLower };

  std::string name;
  int rank;
  std::string meaning;
  Role role = Role::kRequired;
  Pattern pattern = Pattern::kFull;
  /// If its length or its columns do not count the stages: the list that they follow, and how many fewer they are.
  std::string counted_by = {};
  int fewer = 0;
};

/// A key of the design request that only some families have.
struct Option {
  std::string name;
  std::string meaning;
  bool is_flag = false;  // true or false; otherwise a whole number
  int least = 1;
  std::string needs = {};  // another key, without which it means nothing
};

/// The blocks that an interpolant continues. Block X has its part of the interpolant under X_dense.
struct DenseLayout {
  struct Weights {
    std::string block;
    int power = 1;  // of h before them
  };
  struct Stages {
    std::string block;
    int root = 0;                   // the weights that a stage at the end of the step has for its row
    bool is_jacobian_term = false;  // lower triangular, as Γ of a Rosenbrock method
  };

  std::vector<Weights> weights = {};  // one for each kind of root of a tree; none if the family has no interpolants
  std::vector<Stages> matrices = {};
  std::string nodes = {};  // if they don't follow from the matrices

  bool has_jacobian_term() const { return std::ranges::any_of(matrices, &Stages::is_jacobian_term); }
};

/// The kinds of step that other programs can run from their coefficients alone.
enum class StepKind {
  kOther,
  kRungeKutta,          // one Butcher tableau, which `butcher_tableau` reads
  kAdditiveRungeKutta,  // an implicit tableau, and an explicit one whose blocks end in _explicit
  kRosenbrock,
  kSplitting,
  kMultistepRungeKutta,
  kImexMultistep,
  kRational,
  kProgram,  // the lines of a scheme
};

/// What a step must solve, from the cheapest to the dearest.
enum class Implicitness { kExplicit, kLinearlyImplicit, kDiagonallyImplicit, kFullyImplicit };

struct FamilyInfo {
  std::string name, title;
  StepKind step = StepKind::kOther;
  std::string stage_matrix = {};  // the block that says which stages depend on which, if there is one
  std::string nodes = {};         // the block of the stages' times, if there is one
  std::vector<Block> blocks;
  std::vector<std::string> structures;  // the default comes first
  std::vector<Option> options = {};
  std::vector<std::string> flags = {};  // true-or-false keys of a method
  std::vector<std::string> forms = {};  // other ways to write a method down
  std::vector<std::string> form_keys = {};
  std::string form_interpolant = {};              // the one among them whose rows do not count the stages
  std::vector<std::string> always_required = {};  // of every design
  int max_order = 14, max_size = 64;
  std::string size_name = "stages";
  int first_index = 1;
  bool has_embedded = false, has_simplifying = false, has_low_storage = false;
  bool is_always_pair = false;                // its embedded formula has no block of its own
  std::vector<std::string> entry_names = {};  // of its only block, if they have no indices
  DenseLayout dense = {};
  std::vector<std::string> conveniences = {};  // lists that follow from the blocks, and that exports add
  double digits_lost_per_stage = 0;            // by cancellation, when a method is evaluated

  int extra_digits(int size) const { return static_cast<int>(std::ceil(digits_lost_per_stage * size)); }
};

/// The part of a design request that says which methods are meant.
struct Shape {
  FamilyPointer family = {};
  int stages = 0, order = 0;
  int embedded_order = 0;  // 0: no embedded formula
  std::string structure = {};
  std::vector<std::string> require = {};
  /// An option with the name of a whole-number metric is a lower bound on it.
  std::map<std::string, int> simplifying = {}, options = {};
  const LowStorage::Form* storage = nullptr;

  bool needs(const std::string& property) const { return std::ranges::count(require, property) > 0; }
  int option(const std::string& name, int otherwise) const {
    return options.contains(name) ? options.at(name) : otherwise;
  }
};

/// A kind of method. The search, the service and the page know families through this class alone.
class Family : public std::enable_shared_from_this<Family> {
 public:
  using Map = std::function<Coefficients(const Coefficients&)>;

  explicit Family(FamilyInfo info) : info_(std::move(info)) {}
  virtual ~Family() = default;

  const FamilyInfo& info() const { return info_; }
  const std::string& name() const { return info_.name; }
  const Block& block(const std::string& name) const;
  const std::vector<Metric>& metrics() const;
  /// Null if the family has no such metric.
  const Metric* metric(const std::string& name) const;
  /// The step as data, for a scheme.
  virtual const Program* program() const { return nullptr; }
  /// Whether the same coefficients mean the same method in both.
  virtual bool is_same_as(const Family& other) const { return this == &other; }

  // ---- Given methods
  /// Fills in derived blocks, and refuses coefficients that make no method.
  virtual void complete(Coefficients&) const {}
  /// The numbers that an expression may use by name, beside the blocks.
  virtual std::map<std::string, Expr> named_numbers(const Coefficients&) const { return {}; }
  /// Residuals that fix the scale of coefficients that are defined only up to a factor.
  virtual Vector normalization(const Coefficients&) const { return {}; }
  /// Null if the method has no such formula.
  virtual std::unique_ptr<OrderConditions> conditions(const Coefficients&, Formula) const = 0;
  virtual Implicitness implicitness(const Coefficients&) const;
  /// What theorems allow a method of this size and pattern.
  virtual int highest_order(const Coefficients&) const { return info_.max_order; }
  /// Takes the method to a smaller one that makes the same steps. Empty if there is none.
  virtual Map reduction(const Analysis&) const { return {}; }
  /// For `stagecraft conditions`.
  virtual std::vector<Description> symplecticity_conditions(const Coefficients&) const { return {}; }
  /// For the same command: the conditions that a request's options add, and the name of their kind.
  struct FurtherCondition {
    std::string kind;
    int order;
    Condition condition;
    Description description;
  };
  virtual std::vector<FurtherCondition> further_conditions(Model&) const { return {}; }
  /// The lists of `info().conveniences`.
  virtual std::vector<Vector> conveniences(const Coefficients&) const { return {}; }
  /// R(z), where one function describes the method on y′ = λy.
  virtual std::optional<RationalFunction<Expr>> stability_function(const Coefficients&, Formula) const {
    return std::nullopt;
  }
  /// Warns of the mistakes that are typical of this family.
  virtual void review(Analysis&) const {}
  virtual std::vector<PlotKind> plots() const { return {}; }
  virtual Steppers steppers() const = 0;
  virtual std::optional<Coefficients> adjoint(const Coefficients&) const { return std::nullopt; }
  /// Half a step of `first`, then half a step of `second`.
  virtual std::optional<Coefficients> compose(const Coefficients& /*first*/, const Coefficients& /*second*/) const {
    return std::nullopt;
  }
  /// The same method as a member of another family.
  virtual std::optional<Coefficients> convert(Analysis&, const Family& /*target*/) const { return std::nullopt; }
  /// The same for a family that can hold the methods of many others.
  virtual std::optional<Coefficients> convert_from(Analysis&) const { return std::nullopt; }
  /// The blocks of one of `info().forms`, and back.
  virtual std::map<std::string, Value> to_form(const Coefficients&, const std::string& /*form*/) const { return {}; }
  virtual Coefficients from_form(const std::map<std::string, Value>&, const std::string& /*form*/) const { return {}; }

  /// How other programs write its methods down. Without any, a file must have the names of `info().blocks`.
  virtual std::vector<Notation> notations() const { return {}; }

  // ---- Design
  /// How many patterns of unknowns fit the shape. Starts take them in turn.
  virtual int layouts(const Shape&) const { return 1; }
  /// The coefficients in terms of new unknowns of `model`.
  virtual Coefficients parametrize(Model& model, int layout) const = 0;
  /// Assumptions that lead a random start to a solution, the most promising first.
  virtual std::vector<Guide> guides(Model&) const { return {}; }
  /// Relations that methods of high order often satisfy, beyond those of the guides. The search keeps those that hold
  /// at a start while it optimizes.
  virtual Vector relations(Model&) const { return {}; }
  /// Numbers that are close for two methods exactly when they are the same method.
  virtual std::vector<double> fingerprint(const Coefficients&) const;
  /// The same method with its stages in the customary order.
  virtual Coefficients sorted(const Coefficients& coefficients) const { return coefficients; }
  /// What theory says about a shape for which nothing was found.
  virtual std::string hint(const Shape&) const { return ""; }

 private:
  virtual std::vector<Metric> list_metrics() const = 0;

  FamilyInfo info_;
  mutable std::once_flag listed_;
  mutable std::vector<Metric> metrics_;
};

template <class T>
std::unique_ptr<Stepper<T>> make_stepper(const Coefficients& c) {
  if constexpr (std::same_as<T, double>) {
    return c.family->steppers().in_double(c);
  } else {
    return c.family->steppers().in_real(c);
  }
}

/// Whether a step solves equations.
inline bool has_implicit_stages(const Coefficients& c) { return c.family->implicitness(c) != Implicitness::kExplicit; }
/// Whether the method has an embedded formula.
bool is_pair(const Coefficients& c);
/// Empty if the family has no block of nodes.
Vector nodes_of(const Coefficients& c);
/// Whether the last stage lies at the end of the step, so that a solver can take it for f(y₁).
bool has_last_node_at_end(const Coefficients& c);

const std::vector<const Family*>& families();
/// The family of a request or a file that names none.
inline const Family& default_family() { return *families().front(); }
/// Throws an InputError for an unknown name.
const Family& find_family(const std::string& name);

}  // namespace stagecraft
