#pragma once

#include <functional>
#include <map>
#include <string>
#include <vector>

namespace stagecraft {

/// Entries as texts in the expression language, by rows. A list is one row, and a number is a list of one.
using TextRows = std::vector<std::vector<std::string>>;

/// A place for one of a file's arrays.
struct Slot {
  enum class Role {
    kMatrix,
    kWeights,  // a list with a known sum
    kNodes,    // a list that may leave out the first stage. If it is optional, it follows from the other slots
    kList,
    kNumber,
    kEmbeddedWeights,  // or their differences from the main weights
    kErrorList,        // any other list that only the embedded formula uses
  };
  enum class Diagonal { kAnyMatrix, kZero, kNotAllZero };  // the last two are zero above it

  std::string name;
  Role role;
  /// What programs usually call it, in lower case and without underscores. Names only settle what the order leaves
  /// open.
  std::vector<std::string> usual_names = {};
  bool is_optional = false;
  Diagonal diagonal = Diagonal::kAnyMatrix;
  /// Of a matrix, the weights that a stage at the end of the step has for its row. Of embedded weights, the main ones.
  std::string weights = {};
  double sum = 1;
  bool starts_with_zero = false, may_start_late = false;
  std::vector<std::string> usual_names_of_differences = {};
};

/// One way in which programs write down the methods of a family.
struct Notation {
  std::vector<Slot> slots;
  /// The family's form or the form with registers that the slots are the keys of, if not the standard one.
  std::string form = {}, storage = {};
  /// Takes the slots to those keys, if they differ. Each has been filled up to one size.
  std::function<void(std::map<std::string, TextRows>&)> rewrite = {};
  /// A lower order may be chance: with any names, and with the usual ones.
  int least_order = 2, least_order_by_name = 0;
  /// What no order can tell, unless the names do.
  std::string doubt = {};
  /// Why a file that fits is refused. The notation then only keeps a part of it from being taken for the whole.
  std::string objection = {};
};

// Slots that the families with a tableau share.
Slot matrix_slot(std::string name, std::vector<std::string> usual_names, Slot::Diagonal diagonal,
                 std::string weights = "");
/// The weights b, the nodes c, and b_embedded.
Slot weights_slot();
Slot nodes_slot();
Slot embedded_slot();

}  // namespace stagecraft
