#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "conditions/expression/scope.h"
#include "conditions/method/family_pointer.h"
#include "conditions/method/low_storage.h"

namespace stagecraft {

/// The coefficients of one method by name: numbers for a given method, expressions for one being designed.
struct Coefficients {
  FamilyPointer family = {};
  std::map<std::string, Value> blocks = {};
  std::map<std::string, bool> flags = {};
  // What comes with a method, but changes none of its steps: an interpolant, and a form with registers.
  std::map<std::string, Value> dense = {};
  const LowStorage::Form* storage = nullptr;
  std::map<std::string, Value> registers = {};

  bool has(const std::string& name) const { return blocks.contains(name); }
  const Vector& vector(const std::string& name) const { return blocks.at(name).entries; }
  Matrix matrix(const std::string& name) const { return blocks.at(name).matrix(); }
  bool flag(const std::string& name) const { return flags.contains(name) && flags.at(name); }
  /// The number of stages, or of coefficients per list.
  int size() const { return blocks.begin()->second.extent(); }
  /// An entry as expressions name it, such as A[2,1].
  std::string label(const std::string& name, int position) const;
  /// Every entry, block after block. `with_entries` is its inverse.
  Vector entries() const;
  Coefficients with_entries(const Vector& entries) const;
  /// The same, and then those of `dense` and `registers`.
  Vector all_entries() const;
  Coefficients with_all_entries(const Vector& entries) const;
  /// How a solver evaluates it, if `storage` has coefficients.
  std::optional<ShuOsher> recurrence() const;
};

/// A PI controller that was tuned for one method. The step changes by safety · e^(−present/k) · e₁^(−previous/k).
struct ControllerGains {
  double present, previous, safety;
};

/// A method as it was written down. It keeps each coefficient's text, so no digit is ever lost.
struct Method {
  FamilyPointer family = {};
  std::string name = {};
  std::string source = {};                                      // a citation
  std::string request = {};                                     // the design request that produced it, as JSON
  std::map<std::string, std::vector<std::string>> blocks = {};  // matrices are full, by rows
  std::map<std::string, bool> flags = {};
  std::optional<double> tolerance = {};  // for coefficients that look exact but approximate others
  std::optional<LowStorage> low_storage = {};

  /// A block of an interpolant, by rows.
  struct Table {
    std::vector<std::string> entries;
    int width = 0;  // 0 for a list

    bool operator==(const Table&) const = default;
  };
  std::map<std::string, Table> dense = {};

  /// How a file was understood, where that is not plain. It is not stored.
  struct ImportReport {
    std::string summary;
    std::vector<std::string> warnings;
    /// Of source code: each array with its shape, and the block that it fills or nothing.
    struct Array {
      std::string name, shape, block;
    };
    std::vector<Array> arrays = {};
    bool may_be_misread = false;  // the first warning says why
  } reading = {};

  std::optional<ControllerGains> controller = {};  // for a generated solver

  /// The values at the working precision, with defaults such as `c` filled in.
  Coefficients evaluate() const;
  /// The columns of a block that need not be square, and otherwise 0.
  int width_of(const std::string& name) const;
  /// The most significant digits of any decimal coefficient.
  int digits() const;

  static Method from(const Coefficients& coefficients, int digits);
};

/// A plain decimal literal, as opposed to a fraction or another expression.
struct Decimal {
  int significant = 0;  // digits
  int last_place = 0;   // the power of ten of the last digit
  bool is_integer = false;

  static std::optional<Decimal> read(const std::string& text);
};

}  // namespace stagecraft
