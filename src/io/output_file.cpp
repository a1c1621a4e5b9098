#include "io/output_file.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include <cerrno>
#include <charconv>
#include <cstdio>
#include <cstring>
#include <optional>
#include <random>
#include <utility>

#include "io/text_file.hpp"
#include "parallel/error.hpp"

namespace gamblet {
namespace {

namespace fs = std::filesystem;

constexpr const char* kOwnDescriptors = "/proc/self/fd";
constexpr mode_t kNewFileMode = 0666;

void require_success(bool succeeded, const std::string& path, const char* step = "") {
  if (!succeeded) throw std::runtime_error(text(path, ": cannot be written: ", step, std::strerror(errno)));
}

// The number in /dev/fd/N.
std::optional<int> descriptor_of(const fs::path& target) {
  std::error_code missing;
  const std::string name = target.filename();
  int number = -1;
  std::from_chars(name.data(), name.data() + name.size(), number);
  if (!fs::equivalent(target.parent_path(), "/dev/fd", missing)) return std::nullopt;
  return number;
}

// The end of a chain of links, which may not exist yet. A descriptor ends it, since the shell has opened that file.
fs::path target_of(const std::string& path) {
  constexpr int kLongestChain = 40;
  std::error_code missing;
  fs::path target = fs::absolute(path);
  for (int k = 0; k < kLongestChain && fs::is_symlink(target, missing) && !descriptor_of(target); ++k)
    target = target.parent_path() / fs::read_symlink(target);
  const fs::path folder = fs::canonical(target.parent_path(), missing);
  return missing ? target : folder / target.filename();
}

bool is_stream(const fs::path& target) {
  std::error_code missing;
  return descriptor_of(target) || fs::is_other(target, missing);
}

fs::path draft_name(const fs::path& target) {
  return target.parent_path() / text(".gamblet-", getpid(), '-', std::random_device()());
}

}  // namespace

NameEnding ending_of(const std::string& path) {
  const fs::path name = lower_case(path);
  const bool is_gzipped = name.extension() == ".gz";
  const std::string extension = (is_gzipped ? name.stem() : name).extension();
  return {extension.empty() ? "" : extension.substr(1), is_gzipped};
}

bool is_same_file(const std::string& first, const std::string& second) {
  std::error_code missing;
  return target_of(first) == target_of(second) || fs::equivalent(first, second, missing);
}

void OutputFile::require_writable(const std::string& path) {
  const fs::path target = target_of(path);
  if (const std::optional<int> descriptor = descriptor_of(target)) {
    const int flags = fcntl(*descriptor, F_GETFL);
    errno = EBADF;
    require_success(flags >= 0 && (flags & O_ACCMODE) != O_RDONLY, path);
  } else if (is_stream(target)) {
    require_success(access(target.c_str(), W_OK) == 0, path);
  } else {
    const OutputFile trial(path);
  }
}

OutputFile::OutputFile(std::string path)
    : path_(std::move(path)), target_(target_of(path_)), stream_(nullptr, gzclose) {
  int descriptor = -1;
  if (const std::optional<int> shared = descriptor_of(target_)) {
    // What was printed comes first.
    static_cast<void>(std::fflush(nullptr));
    descriptor = dup(*shared);
  } else {
    descriptor = is_stream(target_) ? open(target_.c_str(), O_WRONLY) : dup(open_draft());
  }
  require_success(descriptor >= 0, path_);
  // Digits hardly shrink further at the slower levels. T passes the bytes through.
  stream_.reset(gzdopen(descriptor, ending_of(path_).is_gzipped ? "wb1" : "wbT"));
  require_success(stream_ != nullptr, path_);
}

int OutputFile::open_draft() {
  // A rename would replace even a file that is protected from writing.
  const int present = open(target_.c_str(), O_WRONLY);
  require_success(present >= 0 || errno == ENOENT, path_);
  struct stat old {};
  const bool replaces = present >= 0 && fstat(present, &old) == 0;
  if (present >= 0) ::close(present);
  const mode_t mode = replaces ? old.st_mode & ACCESSPERMS : kNewFileMode;

#ifdef O_TMPFILE
  if (access(kOwnDescriptors, X_OK) == 0)
    draft_.descriptor = open(target_.parent_path().c_str(), O_TMPFILE | O_WRONLY, mode);
#endif
  if (draft_.descriptor < 0) {
    const fs::path name = draft_name(target_);
    draft_.descriptor = open(name.c_str(), O_CREAT | O_EXCL | O_WRONLY, mode);
    require_success(draft_.descriptor >= 0, path_, replaces ? "its folder takes no new file to replace it: " : "");
    draft_.name = name;
  }
  if (replaces) {
    // As far as the user's rights and the file system allow: only root may give a file away.
    for (const uid_t owner : {old.st_uid, geteuid()})
      if (fchown(draft_.descriptor, owner, old.st_gid) == 0) break;
    fchmod(draft_.descriptor, mode);
  }
  return draft_.descriptor;
}

void OutputFile::write(std::string_view bytes) {
  require_success(gzfwrite(bytes.data(), 1, bytes.size(), stream_.get()) == bytes.size(), path_);
}

void OutputFile::close() {
  require_success(gzclose(stream_.release()) == Z_OK, path_);
  require_success(draft_.descriptor < 0 || fsync(draft_.descriptor) == 0, path_);
}

void OutputFile::publish() {
  if (draft_.descriptor < 0) return;
  fs::path name = std::exchange(draft_.name, {});
  if (name.empty()) {
    name = draft_name(target_);
    const std::string unnamed = text(kOwnDescriptors, '/', draft_.descriptor);
    require_success(linkat(AT_FDCWD, unnamed.c_str(), AT_FDCWD, name.c_str(), AT_SYMLINK_FOLLOW) == 0, path_);
  }
  std::error_code failure;
  fs::rename(name, target_, failure);
  // A mount point cannot be replaced, for one, and the result may have taken hours.
  if (failure)
    throw std::runtime_error(
        text(path_, ": cannot be replaced: ", failure.message(), "; the result is in ", name.string()));
}

OutputFile::Draft::~Draft() {
  if (descriptor >= 0) ::close(descriptor);
  if (!name.empty()) unlink(name.c_str());
}

}  // namespace gamblet
