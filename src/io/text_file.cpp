#include "io/text_file.hpp"

#include <algorithm>
#include <cctype>
#include <charconv>
#include <cmath>

namespace gamblet {
namespace {

constexpr std::size_t kLongestLine = std::size_t{1} << 26;
constexpr int kDosEndOfFile = 0x1A;

void replace_all(std::string& text, std::string_view from, char to) {
  std::size_t kept = 0;
  for (std::size_t p = 0; p < text.size(); ++kept) {
    const bool found = text.compare(p, from.size(), from) == 0;
    text[kept] = found ? to : text[p];
    p += found ? from.size() : 1;
  }
  text.resize(kept);
}

bool is_space(char c) {
  return c == ' ' || c == '\t' || c == '\f' || c == '\v' || c == kDosEndOfFile;
}

}  // namespace

std::string_view trimmed(std::string_view field) {
  while (!field.empty() && is_space(field.front())) field.remove_prefix(1);
  while (!field.empty() && is_space(field.back())) field.remove_suffix(1);
  return field;
}

std::vector<std::string_view> words_of(std::string_view line) {
  std::vector<std::string_view> words;
  for (line = trimmed(line); !line.empty(); line = trimmed(line.substr(words.back().size())))
    words.push_back(line.substr(0, std::find_if(line.begin(), line.end(), is_space) - line.begin()));
  return words;
}

std::string lower_case(std::string_view word) {
  std::string result(word);
  for (char& c : result) c = static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
  return result;
}

std::string in_quotes(std::string_view word) {
  constexpr std::size_t kLongest = 30;
  std::string shown(word.substr(0, kLongest));
  std::replace_if(
      shown.begin(), shown.end(), [](char c) { return c < ' ' || c > '~'; }, '?');
  return "'" + shown + (word.size() > kLongest ? "...'" : "'");
}

TextFile::TextFile(ByteFile bytes) : bytes_(std::move(bytes)) {
  if (bytes_.peek(2) == "\xFF\xFE" || bytes_.peek(2) == "\xFE\xFF") bytes_.decode_from("UTF-16");
}

bool TextFile::read_line(std::string& text) {
  const auto refuse = [&](const char* cause) { fail(line_ + 1 + static_cast<std::int64_t>(ahead_.size()), cause); };
  text.clear();
  int c = bytes_.next();
  if (after_return_ && c == '\n') c = bytes_.next();
  if (c == ByteFile::kEnd) return false;
  bool is_ascii = true;
  for (; c != '\n' && c != '\r' && c != ByteFile::kEnd; c = bytes_.next()) {
    if (c == 0) refuse("this is not text in UTF-8, nor in UTF-16 with a byte-order mark: it has a zero byte");
    if (text.size() == kLongestLine) refuse("the line is longer than 64 MB");
    is_ascii = is_ascii && c < 128;
    text.push_back(static_cast<char>(c));
  }
  if (!is_ascii) {
    if (text.rfind("\xEF\xBB\xBF", 0) == 0) text.erase(0, 3);
    replace_all(text, "\xC2\xA0", ' ');
    replace_all(text, "\xE2\x88\x92", '-');
  }
  after_return_ = c == '\r';
  return true;
}

bool TextFile::has_line(std::size_t ahead) {
  for (std::string text; ahead_.size() <= ahead; ahead_.push_back(text))
    if (!read_line(text)) return false;
  return true;
}

const std::string& TextFile::peek_line(std::size_t ahead) {
  static const std::string nothing;
  return has_line(ahead) ? ahead_[ahead] : nothing;
}

bool TextFile::next_whole_line() {
  words_.clear();
  if (ahead_.empty() && !read_line(text_)) return false;
  if (!ahead_.empty()) {
    text_ = std::move(ahead_.front());
    ahead_.pop_front();
  }
  ++line_;
  return true;
}

bool TextFile::next_line(std::string_view comment_marks) {
  while (next_whole_line()) {
    split(comment_marks);
    if (!words_.empty()) return true;
  }
  return false;
}

void TextFile::split_at(char separator, std::string_view comment_marks) {
  separator_ = separator;
  split(comment_marks);
}

// Spreadsheets put fields in quotes.
void TextFile::split(std::string_view comment_marks) {
  const auto parts = [&](char c) { return is_space(c) || c == separator_ || (c == '"' && separator_ != ' '); };
  words_.clear();
  const char* p = text_.data();
  const char* end = p + std::min(text_.size(), text_.find_first_of(comment_marks));
  while ((p = std::find_if_not(p, end, parts)) != end) {
    words_.emplace_back(p, std::find_if(p, end, parts) - p);
    p += words_.back().size();
  }
}

double TextFile::number(std::string_view word) const {
  if (word.find(',') != std::string_view::npos)
    fail(in_quotes(word) + " has a comma; write decimal points, and separate all numbers alike");
  std::string plain(word);
  std::replace_if(
      plain.begin(), plain.end(), [](char c) { return c == 'D' || c == 'd'; }, 'e');
  char* end = nullptr;
  const double value = std::strtod(plain.c_str(), &end);
  if (plain.empty() || end != plain.c_str() + plain.size() || plain.find_first_of("xX") != std::string::npos)
    fail(in_quotes(word) + " is not a number");
  if (!std::isfinite(value)) fail(in_quotes(word) + " is not a finite number");
  return value;
}

double TextFile::fortran_number(std::string_view field) const {
  std::string word(field);
  const std::size_t letter = word.find_first_of("deDE");
  const std::size_t sign = word.find_last_of("+-");
  if (letter != std::string::npos) {
    word.erase(std::remove(word.begin() + static_cast<std::ptrdiff_t>(letter), word.end(), ' '), word.end());
  } else if (sign != std::string::npos && sign > 0) {
    word.insert(sign, "e");
  }
  return number(word);
}

std::int64_t TextFile::whole_number(std::string_view word) const {
  std::int64_t whole = 0;
  const auto [end, problem] = std::from_chars(word.data(), word.data() + word.size(), whole);
  if (problem == std::errc() && end == word.data() + word.size()) return whole;
  const double value = number(word);
  if (value != std::floor(value)) fail(in_quotes(word) + " is not a whole number");
  if (std::abs(value) > 0x1p53) fail(in_quotes(word) + " is too large");
  return static_cast<std::int64_t>(value);
}

void TextFile::fail(std::int64_t line, const std::string& cause) const {
  throw InputError(bytes_.path() + ":" + std::to_string(std::max<std::int64_t>(line, 1)) + ": " + cause);
}

}  // namespace gamblet
