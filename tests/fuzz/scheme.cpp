#include "conditions/method/analysis.h"
#include "server/import/method_file.h"
#include "tests/fuzz/fuzz.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  return refuses_or_reads(data, size, [](const std::string& text) {
    using namespace stagecraft;
    const Method method = read_method(text, {.family = "scheme"});
    method.family->conditions(method.evaluate(), Formula::kMain)->all(2);
  });
}
