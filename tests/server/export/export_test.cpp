#include "server/export/export.h"

#include "tests/support/methods.h"

namespace stagecraft {
namespace {

TEST(Export, StatesTheOrderOfFractionsThatOnlyApproximate) {
  const Method method =
      method_of(R"({"A": [["29354524/37220045"], ["-29354524/50843527", "29354524/37220045"]], "b": ["1/2", "1/2"]})");
  EXPECT_THAT(export_method(method, "sundials", {}).text, testing::HasSubstr("order 3"));
}

TEST(Export, OffersExactlyTheFormatsThatTakeAMethod) {
  for (const char* id : {"heun", "sdirk4", "gauss2", "rodas5p", "ark324l2sa", "forest-ruth", "sbdf2"}) {
    const Method method = method_of(id);
    const std::vector<std::string> offered = formats_for(method.evaluate());
    for (const std::string& format : formats_for(*method.family)) {
      const bool is_written = error_of([&] { export_method(method, format, {}); }) == "no error";
      EXPECT_EQ(is_written, std::ranges::count(offered, format) == 1) << id << " as " << format;
    }
  }
  EXPECT_THAT(formats_for(method_of("sdirk4").evaluate()), testing::Contains("sundials"));
  EXPECT_THAT(formats_for(method_of("sdirk4").evaluate()), testing::Not(testing::Contains("scipy")));
}

}  // namespace
}  // namespace stagecraft
