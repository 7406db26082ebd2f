#include <gtest/gtest.h>

#include "conditions/method/family.h"

namespace stagecraft {
namespace {

// `improve` preserves a metric unless that says otherwise, and for this it must know which way is better.
TEST(Metric, SaysWhichWayIsBetter) {
  for (const Family* family : families()) {
    for (const Metric& metric : family->metrics()) {
      EXPECT_EQ(metric.better == Better::kUnstated, metric.type == Metric::Type::kBoolean)
          << family->name() << ": " << metric.name;
    }
  }
}

}  // namespace
}  // namespace stagecraft
