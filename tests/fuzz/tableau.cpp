#include "server/formats/method_json.h"
#include "server/import/method_file.h"
#include "tests/fuzz/fuzz.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  return refuses_or_reads(data, size, [](const std::string& text) { stagecraft::read_method(text); });
}
