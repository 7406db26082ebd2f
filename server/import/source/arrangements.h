#pragma once

#include <memory>
#include <unordered_map>

#include "server/import/source/file_arrays.h"

namespace stagecraft {

/// The values of texts in doubles, each evaluated once.
class NumberCache {
 public:
  double operator()(const std::string& text);
  double sum(const std::vector<std::string>& texts);

 private:
  std::unordered_map<std::string, double> known_;
};

/// One way to take a file's array for a matrix, a list or a number.
struct Arrangement {
  const FileArray* array;
  TextRows rows;
  std::string label;
  int liberties = 0;               // how far it is from the array as it was written
  const FileArray* diagonal = {};  // a number or a list that completes a matrix
  bool is_whole = false;           // written out, so that its size is known
  bool is_flat = false;            // a matrix that was cut from a list
  bool is_late = false;            // a list with a 0 put before it
  /// Weights that a matrix brings: its last row, which is then still a stage, or a row that was cut off and must be
  /// used.
  std::shared_ptr<const Arrangement> own_weights = {};
  bool needs_own_weights = false;
  Slot::Diagonal shape = Slot::Diagonal::kAnyMatrix;

  int size() const;
};

struct Arrangements {
  Arrangements(const std::vector<const FileArray*>& arrays, NumberCache& value);

  std::vector<Arrangement> matrices, lists, numbers;
};

}  // namespace stagecraft
