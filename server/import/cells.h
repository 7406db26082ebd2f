#pragma once

#include <string>
#include <vector>

namespace stagecraft {

/// One line of a pasted table.
struct TableRow {
  struct Cell {
    std::string text;      // in the expression language where it is a number; empty if blank
    int from = 0, to = 0;  // its columns, in tables that are aligned with spaces
  };
  int line = 0;
  std::string source;
  std::vector<Cell> cells = {};
  bool has_bar = false;  // cells[0] stood left of a vertical rule
  bool below_rule = false;
};

/// The tables of a text that holds several: LaTeX arrays, or two tableaux side by side. Otherwise the text itself.
std::vector<std::string> split_tables(const std::string& text);

/// Splits plain text, CSV, TSV, Markdown or a LaTeX array into cells. Blank lines, comments and rules are left out.
std::vector<TableRow> split_cells(const std::string& text, int most_lines = 2000);

}  // namespace stagecraft
