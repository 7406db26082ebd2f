#include "server/formats/method_json.h"

#include "server/import/method_file.h"
#include "tests/support/methods.h"

namespace stagecraft {
namespace {

using testing::HasSubstr;

const std::string kWilliamson =
    R"("low_storage": {"form": "2N", "A": [0, "-5/9", "-153/128"], "B": ["1/3", "15/16", "8/15"]})";

TEST(LowStorage, RegistersAloneGiveTheTableauAndSurviveExport) {
  const Method method = read_method("{" + kWilliamson + "}");
  EXPECT_EQ(value_of(method, "order"), 3);
  EXPECT_NEAR(value_of(method, "error_norm"), 4.398148e-2, 1e-8);
  EXPECT_EQ(read_method(dump(method_json(method))).low_storage->blocks, method.low_storage->blocks);
  EXPECT_EQ(read_method(dump(method_json(method, 6))).low_storage->blocks.at("A")[1], "-0.555556");
}

// SSPRK(3,3) keeps y₀ in its second register.
TEST(LowStorage, ThreeRegistersMakeTheSameRecurrenceAsShuAndOsher) {
  const std::string method = R"({"low_storage": {"form": "3S*", "gamma1": [0, "1/4", "2/3"], "gamma2": [1, "3/4", 0],
      "gamma3": [0, 0, "1/3"], "beta": [1, "1/4", "2/3"], "delta": [1, 0, 0]}})";
  EXPECT_NEAR(value_of(method, "ssp_coefficient"), 1, 1e-10);
  EXPECT_NEAR(value_of(method, "internal_amplification"), 1.596, 5e-4);
}

TEST(LowStorage, ContradictionsNameBothSides) {
  const auto error = [](const std::string& keys) { return error_of([&] { read_method("{" + keys + "}"); }); };
  const std::string kutta = R"("A": [[], ["1/2"], [-1, 2]], "b": ["1/6", "2/3", "1/6"], )";
  EXPECT_THAT(error(kutta + kWilliamson), HasSubstr("low_storage disagrees with A[2,1]"));
  EXPECT_THAT(error(kutta + R"("low_storage": {"form": "2R"})"), HasSubstr("disagrees with A[3,1]"));
  EXPECT_EQ(error(kutta + R"("low_storage": {"form": "3R"})"), "no error");
  EXPECT_THAT(error(R"("A": [[1]], "b": [1], "low_storage": {"form": "2R"})"), HasSubstr("A is implicit"));
  EXPECT_THAT(error(R"("A": [[0]], "b": [1], )" + kWilliamson), HasSubstr("3 stages, but A has 1"));
  EXPECT_THAT(error(R"("low_storage": {"form": "2N", "A": [0], "B": [1, 2]})"), HasSubstr("/low_storage/B"));
  EXPECT_THAT(error(R"("low_storage": {"form": "shu-osher", "alpha": [[2]], "beta": [[1]]})"), HasSubstr("not to 1"));
  EXPECT_THAT(error(kutta + R"("low_storage": 3)"), HasSubstr("/low_storage"));
}

}  // namespace
}  // namespace stagecraft
