#pragma once

#include <deque>

#include "server/import/source/reading.h"

namespace stagecraft {

/// What the user has said about a file.
struct ReadingHints {
  const Family* family = nullptr;
  std::map<std::string, const FileArray*> blocks = {};
};

/// Tries a file's arrays in the slots of every notation. It owns what its readings point to.
class ReadingSearch {
 public:
  /// `budget` counts the entries that may still be tried in the whole file. Throws an InputError when it is used up.
  ReadingSearch(std::vector<const FileArray*> arrays, ReadingHints hints, NumberCache& value, double& budget);

  /// The one that has an order and uses the most arrays. Null if none can be believed.
  const Reading* best() const { return readings_.empty() ? nullptr : &readings_.front(); }
  /// Another method that fits just as well, or null.
  const Reading* rival() const;
  /// Whether chance can hardly explain its order.
  bool is_convincing(const Reading& reading) const;
  int arrays_used(const Reading& reading) const;
  const std::vector<const FileArray*>& arrays() const { return arrays_; }

 private:
  using Merit = std::tuple<bool, int, int, int, int, int>;

  void fill_main_slots(Reading& reading, size_t next);
  std::vector<const Arrangement*> candidates(const Reading& reading, const Slot& slot) const;
  bool fits(const Reading& reading, const Slot& slot, const Arrangement& candidate) const;
  bool is_asked_for(const Slot& slot, const Arrangement& candidate) const;
  int order_of(const Reading& reading, Formula formula);
  void keep_if_believable(Reading reading);
  void add_nodes(Reading& reading);
  void add_estimate(Reading& reading);
  void explain_the_rest(Reading& reading);
  Merit merit_of(const Reading& reading) const;

  std::vector<const FileArray*> arrays_;
  ReadingHints hints_;
  NumberCache& value_;
  double& budget_;
  Arrangements arrangements_;
  std::deque<Arrangement> completed_;  // nodes with their gaps filled
  std::vector<Reading> readings_;      // the best first
  int highest_order_ = 0;
};

}  // namespace stagecraft
