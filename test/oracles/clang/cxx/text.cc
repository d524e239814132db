// Streams, regular expressions, random numbers and the conversions of numbers.
#include <charconv>
#include <complex>
#include <fstream>
#include <iomanip>
#include <iostream>
#include <iterator>
#include <random>
#include <regex>
#include <sstream>

using namespace std;

/** The library calls it, and catches or passes on what it throws. */
struct Limited : streambuf {
  int room = 8;
  int overflow(int c) override { return room-- > 0 ? cout.rdbuf()->sputc(toupper(c)) : throw overflow_error("full"); }
};

static void streams() {
  cout << setw(12) << setfill('.') << left << 255 << hex << showbase << 255 << dec << boolalpha << true << '\n';
  cout << setprecision(21) << 1.0L / 3 << ' ' << stold("1e-4000") << ' ' << pow(complex<long double>(1, 2), 5) << '\n';
  istringstream input("12 3.25 \"two words\" 1e400 rest\nof it");
  int whole;
  float part;
  long double huge;
  string words, line;
  input >> whole >> part >> quoted(words) >> huge >> ws;
  getline(input, line);
  cout << whole << '|' << part << '|' << words << '|' << huge << '|' << line << setprecision(9) << endl;
  char digits[40];
  cout << string_view(digits, to_chars(digits, end(digits), 0.1 + 0.2).ptr - digits) << '\n';

  Limited limited;
  ostream shouting(&limited);
  shouting << "more than it has room for";
  cout << ' ' << shouting.bad() << '\n';
  try {
    shouting.clear();
    shouting.exceptions(ios::badbit);
    shouting << 1.5;
  } catch (const overflow_error& error) {
    cerr << error.what() << '\n';
  }
  try {
    ifstream missing;
    missing.exceptions(ios::failbit);
    missing.open("no such file");
  } catch (const ios::failure& error) {
    cout << error.what() << '\n';
  }
}

static void patterns() {
  const string text = "ann@example.org wrote to Bob.Smith@mail.example.com on 2024-02-29";
  const regex address(R"(([\w.]+)@((?:[a-z]+\.)+(org|com))\b)", regex::icase);
  for (sregex_iterator match(text.begin(), text.end(), address), last; match != last; ++match)
    cout << match->position() << ' ' << (*match)[1] << ' ' << (*match)[2] << '\n';
  cout << regex_replace(text, regex(R"((\d{4})-(\d\d)-(\d\d))"), "$3/$2/$1") << '\n';
  try {
    regex("(a|[b");
  } catch (const regex_error& error) {
    cout << error.code() << '\n';
  }
}

template <class Distribution, class Engine> static void draw(Distribution distribution, Engine& engine) {
  generate_n(ostream_iterator<typename Distribution::result_type>(cout, " "), 5, [&] { return distribution(engine); });
  cout << '\n';
}

static void chance() {
  seed_seq seeds{1, 2, 3};
  mt19937 narrow(seeds);
  mt19937_64 wide(7);
  minstd_rand small;
  draw(uniform_int_distribution<long>(-5, 1L << 40), wide);
  draw(uniform_real_distribution<float>(), small);
  draw(normal_distribution<>(10, 2), narrow);
  draw(gamma_distribution<long double>(0.5), wide);
  draw(poisson_distribution<>(40), narrow);
  draw(discrete_distribution<>({1, 5, 2}), small);
}

int main() {
  streams();
  patterns();
  chance();
}
