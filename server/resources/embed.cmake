# Writes OUTPUT, a source file that holds FILES. Each is given as NAME=PATH.
set(text "#include \"server/resources/resources.h\"\n\n")
set(entries "")
set(count 0)
string(REPLACE "|" ";" FILES "${FILES}")
foreach(file IN LISTS FILES)
  string(REGEX MATCH "^([^=]*)=(.*)$" _ "${file}")
  set(name "${CMAKE_MATCH_1}")
  set(path "${CMAKE_MATCH_2}")
  file(SIZE "${path}" size)
  # The assembler reads the bytes itself, which is far faster than compiling them as an array.
  string(APPEND text "asm(R\"asm(.pushsection .rodata\nresource_${count}: .incbin \"${path}\"\n.popsection)asm\");\n"
                     "extern \"C\" __attribute__((visibility(\"hidden\"))) const char resource_${count}[];\n")
  string(APPEND entries "      {\"${name}\", {resource_${count}, ${size}}},\n")
  file(SHA1 "${path}" hash)
  string(APPEND text "static_assert(sizeof \"${hash}\" > 0);  // so that a compiler cache sees a changed file\n")
  math(EXPR count "${count} + 1")
endforeach()
string(APPEND text "\nconst std::map<std::string_view, std::string_view>& stagecraft::resources() {\n"
                   "  static const std::map<std::string_view, std::string_view> all{\n${entries}  };\n  return all;\n}\n")
file(WRITE "${OUTPUT}" "${text}")
