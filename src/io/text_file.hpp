// Lines of words and numbers, in the encodings and spellings that people's files have.
#pragma once

#include <cstdint>
#include <deque>
#include <string>
#include <string_view>
#include <vector>

#include "io/byte_file.hpp"

namespace gamblet {

// Takes UTF-8, other extensions of ASCII, and UTF-16 after its byte-order mark; with LF, CRLF or CR at the ends of
// lines.
class TextFile {
 public:
  explicit TextFile(ByteFile bytes);

  // A line that is still to come, which stays unread; empty beyond the end of the file.
  const std::string& peek_line(std::size_t ahead);
  bool has_line(std::size_t ahead);
  // Moves to the next line that has a word before any of the comment marks. Returns false at the end of the file.
  bool next_line(std::string_view comment_marks);
  // Moves on by one line, even if that is blank.
  bool next_whole_line();
  // From the present line on, this character parts words too.
  void split_at(char separator, std::string_view comment_marks);
  const std::string& whole_line() const { return text_; }
  const std::vector<std::string_view>& words() const { return words_; }
  std::int64_t line() const { return line_; }

  // A finite number, with an exponent after E or Fortran's D; and a whole one, however it is written.
  double number(std::string_view word) const;
  std::int64_t whole_number(std::string_view word) const;
  // The same from a field of fixed width, where an exponent may lack its letter, or have a blank for its sign.
  double fortran_number(std::string_view field) const;

  // Throws an InputError for the current line, or for another.
  [[noreturn]] void fail(const std::string& cause) const { fail(line_, cause); }
  [[noreturn]] void fail(std::int64_t line, const std::string& cause) const;

 private:
  bool read_line(std::string& text);
  void split(std::string_view comment_marks);

  ByteFile bytes_;
  bool after_return_ = false;
  std::int64_t line_ = 0;
  char separator_ = ' ';
  std::deque<std::string> ahead_;
  std::string text_;
  std::vector<std::string_view> words_;
};

std::string_view trimmed(std::string_view field);
std::vector<std::string_view> words_of(std::string_view line);
std::string lower_case(std::string_view word);

// In quotes, short and printable, for a message.
std::string in_quotes(std::string_view word);

}  // namespace gamblet
