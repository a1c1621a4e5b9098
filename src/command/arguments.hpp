// Slips on the command line, which PETSc passes over in silence. All are collective.
#pragma once

#include <string>
#include <vector>

namespace gamblet {

// Refuses a word that belongs to no option, and two files for one option.
void refuse_stray_words();

// Refuses an output that is an input or another output, and a viewer of PETSc's that would spoil either. An empty path
// counts for nothing. Call it before the solver reads its options, since some viewers open their files then.
void refuse_overwriting(const std::vector<std::string>& inputs, const std::vector<std::string>& outputs);

// Refuses an option that names a file but that nothing has read. Call it after the solver has read its options.
void refuse_unread_files();

// The others, which may be misspelt. Call it after the solve.
void note_unread_options();

}  // namespace gamblet
