#include "io/metis.hpp"

#include <algorithm>
#include <optional>
#include <set>

#include "parallel/error.hpp"

namespace gamblet {
namespace {

struct GraphHeader {
  std::int64_t vertices = 0;
  std::int64_t edges = 0;
  std::int64_t leading = 0;   // numbers before a vertex's neighbours: its size and its weights
  std::int64_t per_edge = 1;  // numbers
};

bool is_graph_comment(const std::string& line) {
  return trimmed(line).substr(0, 1) == "%";
}

// The third number has a digit each for sizes, weights of vertices and weights of edges.
std::optional<GraphHeader> graph_header(const std::string& line) {
  const std::vector<std::string_view> words = words_of(line);
  if (words.size() < 2 || words.size() > 4) return std::nullopt;
  std::int64_t numbers[4] = {0, 0, 0, 1};
  for (std::size_t k = 0; k < words.size(); ++k) {
    if (words[k].size() > 12 || words[k].find_first_not_of(k == 2 ? "01" : "0123456789") != std::string_view::npos)
      return std::nullopt;
    numbers[k] = std::stoll(std::string(words[k]));
  }
  const auto [vertices, edges, digits, weights] = numbers;
  if (vertices < 2 || !Entries::is_valid_size(vertices) || edges < 1 || 2 * edges / (vertices - 1) > vertices ||
      digits > 111 || weights > 1000)
    return std::nullopt;
  return GraphHeader{vertices, edges, digits / 100 + digits / 10 % 10 * weights, 1 + digits % 10};
}

void require_undirected(const Entries& graph, const std::vector<std::int64_t>& lines, const TextFile& file) {
  std::vector<std::tuple<PetscInt, PetscInt, double>> arcs;
  for (std::size_t p = 0; p < graph.value.size(); ++p)
    arcs.emplace_back(graph.row[p], graph.column[p], std::real(graph.value[p]));
  std::sort(arcs.begin(), arcs.end());
  for (const auto& [i, j, weight] : arcs)
    if (!std::binary_search(arcs.begin(), arcs.end(), std::tuple(j, i, weight)))
      file.fail(lines[i], text("vertex ", i + 1, " has an edge to ", j + 1, ", which lacks it or has another weight"));
}

}  // namespace

// A list of edges or triplets may start with such a header too. But its lines all have one length, and do not add up to
// what that promises.
bool is_metis(TextFile& file) {
  std::size_t k = 0;
  while (file.has_line(k) && (is_graph_comment(file.peek_line(k)) || trimmed(file.peek_line(k)).empty())) ++k;
  const std::optional<GraphHeader> header = graph_header(file.peek_line(k));
  if (!header) return false;
  const std::size_t width = words_of(file.peek_line(k)).size();
  const std::int64_t promised = header->vertices * header->leading + 2 * header->edges * header->per_edge;
  std::set<std::size_t> lengths;
  std::int64_t numbers = 0;
  for (std::int64_t lines = 0; file.has_line(++k);) {
    const std::string& line = file.peek_line(k);
    if (is_graph_comment(line)) continue;
    if (line.find_first_of("#*") != std::string::npos) return false;
    const std::size_t length = words_of(line).size();
    if (++lines > header->vertices && length > 0) return false;
    if (length > 0) lengths.insert(length);
    if (lengths.size() > 2) return true;
    numbers += static_cast<std::int64_t>(length);
  }
  const bool may_be_list = lengths == std::set{width};
  return numbers == promised && (!may_be_list || numbers == header->vertices * static_cast<std::int64_t>(width));
}

Entries read_metis(TextFile file) {
  file.next_line("%");
  const GraphHeader header = graph_header(file.whole_line()).value_or(GraphHeader{});
  const std::int64_t header_line = file.line();
  if (!Entries::is_in_proportion(header.vertices, 2 * header.edges))
    file.fail(text(header.vertices, " vertices are far too many for ", header.edges, " edges"));
  Entries graph{header.vertices, header.vertices};
  std::vector<std::int64_t> lines;
  while (file.next_whole_line()) {
    if (is_graph_comment(file.whole_line())) continue;
    const std::vector<std::string_view> words = words_of(file.whole_line());
    const auto vertex = static_cast<std::int64_t>(lines.size());
    const auto count = static_cast<std::int64_t>(words.size());
    if (vertex == header.vertices && count == 0) continue;
    if (vertex == header.vertices) file.fail(text("there are more lines than the ", vertex, " vertices of this graph"));
    if (count < header.leading || (count - header.leading) % header.per_edge != 0)
      file.fail("the line lacks a weight that the graph's header promises");
    lines.push_back(file.line());
    for (std::int64_t k = header.leading; k < count; k += header.per_edge) {
      const std::int64_t neighbour = file.whole_number(words[k]);
      if (neighbour < 1 || neighbour > header.vertices)
        file.fail(text("the vertex ", neighbour, " is not between 1 and ", header.vertices));
      graph.add(vertex, neighbour - 1, header.per_edge > 1 ? file.number(words[k + 1]) : 1.0);
    }
  }
  // Editors drop the blank lines of lone vertices at the end, so this count is what shows a file to be whole.
  if (static_cast<std::int64_t>(graph.value.size()) != 2 * header.edges)
    file.fail(header_line, text("this graph has ", header.edges, " edges, but its lines name ", graph.value.size(),
                                " neighbours, which is not twice that"));
  require_undirected(graph, lines, file);
  if (header.leading > 0) graph.assumptions.emplace_back("has weights or sizes of vertices, which are left out");
  return graph;
}

}  // namespace gamblet
