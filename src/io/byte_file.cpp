#include "io/byte_file.hpp"

#include <zlib.h>

#include <algorithm>
#include <cerrno>
#include <cstring>

namespace gamblet {

ByteFile::ByteFile(std::string path) : path_(std::move(path)), file_(gzopen(path_.c_str(), "rb"), gzclose) {
  if (!file_) throw InputError(path_ + ": cannot be opened: " + std::strerror(errno));
  buffer_.resize(std::size_t{1} << 16);
}

bool ByteFile::refill() {
  std::memmove(buffer_.data(), buffer_.data() + begin_, end_ - begin_);
  end_ -= begin_;
  begin_ = 0;
  const int count = gzread(file_.get(), buffer_.data() + end_, static_cast<unsigned>(buffer_.size() - end_));
  int status = Z_OK;
  gzerror(file_.get(), &status);
  if (status == Z_ERRNO) throw InputError(path_ + ": cannot be read: " + std::strerror(errno));
  if (status != Z_OK) throw InputError(path_ + ": its gzip stream is damaged or cut short");
  end_ += count;
  return count > 0;
}

std::string_view ByteFile::peek(std::size_t count) {
  if (end_ - begin_ < count) refill();
  return {buffer_.data() + begin_, std::min(count, end_ - begin_)};
}

}  // namespace gamblet
