#include "landscape.hpp"

#include "runtime/random.hpp"

namespace joininfer {
namespace {

// Bytes of a hash table's node and bucket. A factor is kept dense unless that takes far more.
constexpr size_t kBytesPerSparseRow = 48;
constexpr double kMaxDenseEntriesPerRow = 32;

bool suits_dense(const Listing& listing) {
  return dense_size(listing.axes) <= kMaxDenseEntriesPerRow * double(listing.rows());
}

std::vector<Landscape::Member> members_of(const Listing& listing, Random& random) {
  std::vector<Landscape::Member> members;
  const bool is_dense = suits_dense(listing);
  uint64_t stride = 1;
  for (auto axis = listing.axes.rbegin(); axis != listing.axes.rend(); ++axis) {
    members.push_back({axis->variable, is_dense ? stride : random()});
    stride *= axis->size;
  }
  std::ranges::reverse(members);
  return members;
}

}  // namespace

uint64_t Landscape::Factor::key_of(const Assignment& states) const {
  uint64_t key = 0;
  for (const Member& member : members) key += member.stride * states[member.variable];
  return key;
}

Landscape::Landscape(Context& context, const Problem& problem, const double* weights)
    : problem(problem),
      log_weights(weights, weights + problem.states()),
      links(variables()),
      dense_entries_(context) {
  double entries = 0;
  size_t bytes = bytes_of(log_weights) + bytes_of(links);
  for (const Listing& listing : problem.factors) {
    bytes += sizeof(Factor) + kBytesPerAllocation + listing.axes.size() * (sizeof(Member) + sizeof(Link));
    if (suits_dense(listing))
      entries += dense_size(listing.axes);
    else
      bytes += kBytesPerSparseRow * listing.rows();
  }
  dense_entries_ = Buffer<double>(context, entries);
  dense_entries_.fill(context, -INFINITY);
  reservation_ = Reservation(context, bytes);
  factors.reserve(problem.factors.size());

  // For each variable, the most that a move of it can gain.
  std::vector<double> gains(variables());
  for (size_t v = 0; v < variables(); ++v) {
    const auto [least, most] = std::ranges::minmax(std::span(weights + problem.offsets[v], problem.sizes[v]));
    gains[v] = most - least;
  }

  Random random{0};
  double* unused = dense_entries_.data();
  for (const Listing& listing : problem.factors) {
    Factor& factor = factors.emplace_back();
    factor.members = members_of(listing, random);
    double* dense = nullptr;
    if (suits_dense(listing))
      dense = std::exchange(unused, unused + size_t(dense_size(listing.axes)));
    else
      factor.sparse = std::make_unique<std::unordered_map<uint64_t, double>>();
    factor.dense = dense;

    double least = INFINITY;
    double most = -INFINITY;
    for (size_t row = 0; row < listing.rows(); ++row) {
      uint64_t key = 0;
      for (size_t a = 0; a < listing.axes.size(); ++a)
        key += factor.members[a].stride * listing.axes[a].get(listing.index(row));
      const double value = std::log(listing.values[row]);
      (dense ? dense[key] : (*factor.sparse)[key]) = value;
      least = std::min(least, value);
      most = std::max(most, value);
      report_row(context, row);
    }
    factor.penalised_zero = least;
    log_peaks += most;
    for (const Member& member : factor.members) {
      links[member.variable].push_back({factors.size() - 1, member.stride});
      gains[member.variable] += most - least;
    }
    context.spend(kOverheadProgress + listing.rows());
  }
  penalty += largest(gains.data(), gains.size(), 0);
  for (Factor& factor : factors) factor.penalised_zero -= penalty;
}

void Landscape::check(const Assignment& states) const {
  if (!std::ranges::equal(states, problem.sizes, std::less()))
    throw std::invalid_argument("each variable needs one of its states");
}

double Landscape::log_weight(const Assignment& states) const {
  check(states);
  double total = 0;
  for (size_t v = 0; v < variables(); ++v) total += log_weights[problem.offsets[v] + states[v]];
  for (const Factor& factor : factors) total += factor.log_weight(factor.key_of(states));
  return total;
}

// Of all that depends on the group's variables.
double Landscape::log_weight_around(const Scope& group, const Assignment& states) const {
  double total = 0;
  std::vector<size_t> touched;
  for (int v : group) {
    total += log_weights[problem.offsets[v] + states[v]];
    for (const Link& link : links[v]) touched.push_back(link.factor);
  }
  std::ranges::sort(touched);
  touched.erase(std::unique(touched.begin(), touched.end()), touched.end());
  for (size_t f : touched) total += factors[f].log_weight(factors[f].key_of(states));
  return total;
}

Assignment Landscape::crossover(Assignment base, const Assignment& donor) const {
  check(base);
  check(donor);
  Partition connected(variables());
  for (const Factor& factor : factors) {
    int previous = -1;
    for (const Member& member : factor.members) {
      if (base[member.variable] == donor[member.variable]) continue;
      if (previous >= 0) connected.unite(previous, member.variable);
      previous = member.variable;
    }
  }
  std::vector<Scope> groups(variables());
  for (size_t v = 0; v < variables(); ++v)
    if (base[v] != donor[v]) groups[connected.find(int(v))].push_back(int(v));
  // No factor has variables of two groups, so each is judged alone.
  for (const Scope& group : groups) {
    if (log_weight_around(group, donor) < log_weight_around(group, base)) continue;
    for (int v : group) base[v] = donor[v];
  }
  return base;
}

}  // namespace joininfer
