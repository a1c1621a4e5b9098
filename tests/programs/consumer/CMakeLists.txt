# A user's project, which takes Gamblet from REPOSITORY if that is given, and else as installed.
cmake_minimum_required(VERSION 3.21)
project(Consumer C)

if(REPOSITORY)
  include(FetchContent)
  FetchContent_Declare(Gamblet GIT_REPOSITORY "${REPOSITORY}" GIT_TAG "${COMMIT}")
  FetchContent_MakeAvailable(Gamblet)
else()
  find_package(Gamblet 1.0 REQUIRED)
endif()

add_executable(consumer "${SOURCE}")
target_link_libraries(consumer PRIVATE Gamblet::gamblet)
