#include "io/byte_file.hpp"

#include <iconv.h>
#include <zlib.h>

#include <algorithm>
#include <cerrno>
#include <cstdint>
#include <cstring>

namespace gamblet {

ByteFile::ByteFile(std::string path)
    : path_(std::move(path)), file_(gzopen(path_.c_str(), "rb"), gzclose), decoder_(nullptr, nullptr) {
  if (!file_) throw InputError(path_ + ": cannot be opened: " + std::strerror(errno));
  buffer_.resize(std::size_t{1} << 16);
}

void ByteFile::decode_from(const char* encoding) {
  iconv_t decoder = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(decoder) == -1) throw InputError(path_ + ": this system cannot read " + encoding);
  decoder_ = {decoder, [](void* open) { return iconv_close(static_cast<iconv_t>(open)); }};
  encoded_.assign(buffer_.data() + begin_, buffer_.data() + end_);
  begin_ = end_ = 0;
}

std::size_t ByteFile::read(char* target, std::size_t count) {
  const int found = gzread(file_.get(), target, static_cast<unsigned>(count));
  int status = Z_OK;
  gzerror(file_.get(), &status);
  if (status == Z_ERRNO) throw InputError(path_ + ": cannot be read: " + std::strerror(errno));
  if (status != Z_OK) throw InputError(path_ + ": its gzip stream is damaged or cut short");
  return found;
}

std::size_t ByteFile::read_decoded(char* target, std::size_t count) {
  const std::size_t held = encoded_.size();
  encoded_.resize(std::max(held, count));
  encoded_.resize(held + read(encoded_.data() + held, encoded_.size() - held));
  char* source = encoded_.data();
  std::size_t left = encoded_.size();
  std::size_t room = count;
  iconv(static_cast<iconv_t>(decoder_.get()), &source, &left, &target, &room);
  if (room == count && left > 0) throw InputError(path_ + ": it has a broken character, or ends in the middle of one");
  encoded_.erase(0, encoded_.size() - left);
  return count - room;
}

bool ByteFile::refill() {
  std::memmove(buffer_.data(), buffer_.data() + begin_, end_ - begin_);
  end_ -= begin_;
  begin_ = 0;
  char* free = buffer_.data() + end_;
  const std::size_t count = decoder_ ? read_decoded(free, buffer_.size() - end_) : read(free, buffer_.size() - end_);
  end_ += count;
  return count > 0;
}

std::string_view ByteFile::peek(std::size_t count) {
  if (end_ - begin_ < count) refill();
  return {buffer_.data() + begin_, std::min(count, end_ - begin_)};
}

}  // namespace gamblet
