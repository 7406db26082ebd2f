#pragma once

#include "conditions/method/family.h"
#include "server/formats/json.h"
#include "server/import/source/arrangements.h"

namespace stagecraft {

/// A file's arrays in the slots of one notation.
struct Reading {
  struct Filled {
    const Slot* slot;
    const Arrangement* from;
    bool holds_differences = false;

    bool has_usual_name() const;
  };

  const Family* family;
  const Notation* notation;
  std::vector<Filled> filled = {};

  // What the mathematics says of it. An order is -1 where there is no such formula.
  int order = -1, embedded_order = -1;
  /// Arrays that fill no slot, but repeat or follow from those that do.
  std::vector<const FileArray*> explained = {};
  const Arrangement* interpolant = nullptr;

  const Filled* find(const std::string& slot) const;
  bool uses(const FileArray& array) const;
  /// Whether each slot that the main formula needs holds an array of a usual name.
  bool has_usual_names() const;
  int stages(NumberCache& value) const;

  /// The keys of the notation's form, all of one size.
  std::map<std::string, TextRows> keys(NumberCache& value) const;
  /// In doubles. Throws an InputError if the family refuses them.
  Coefficients coefficients(NumberCache& value) const;
  /// In our own format.
  Json method(NumberCache& value) const;
  /// Such as "the family ark, with A from Ai, A_explicit from Ae, b from b".
  std::string description() const;
  /// The options that ask for it.
  std::string options() const;
};

/// The order that shows within the digits of these texts. It only chooses among readings.
int apparent_order(const Coefficients& method, Formula formula, double tolerance, int highest_telling = 12);
/// The relative error that rounding may leave in the conditions of arrays that were written so.
double tolerance_of_digits(const std::vector<const FileArray*>& arrays);

}  // namespace stagecraft
