// The bytes of a file, gzipped or not.
#pragma once

#include <cstddef>
#include <memory>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

struct gzFile_s;

namespace gamblet {

// One line that names the file and the cause.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

class ByteFile {
 public:
  static constexpr int kEnd = -1;

  explicit ByteFile(std::string path);

  const std::string& path() const { return path_; }
  // Up to `count` of the next bytes, a few hundred at most, which stay unread.
  std::string_view peek(std::size_t count);
  int next() { return begin_ < end_ || refill() ? static_cast<unsigned char>(buffer_[begin_++]) : kEnd; }
  // From here on, the bytes are the UTF-8 of what the file has in this encoding.
  void decode_from(const char* encoding);

 private:
  std::size_t read(char* target, std::size_t count);
  std::size_t read_decoded(char* target, std::size_t count);
  bool refill();

  std::string path_;
  std::unique_ptr<gzFile_s, int (*)(gzFile_s*)> file_;
  std::unique_ptr<void, int (*)(void*)> decoder_;
  std::string encoded_;
  std::vector<char> buffer_;
  std::size_t begin_ = 0;
  std::size_t end_ = 0;
};

}  // namespace gamblet
