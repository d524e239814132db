// Tests of RapidJSON under doctest, some of which fail so that there is something to report.
#define DOCTEST_CONFIG_IMPLEMENT_WITH_MAIN
#include <doctest/doctest.h>
#include <rapidjson/error/en.h>
#include <rapidjson/prettywriter.h>
#include <rapidjson/reader.h>

#include <stdexcept>
#include <string>

using namespace rapidjson;

template <class Output = Writer<StringBuffer>> static std::string rewrite(const std::string& text) {
  StringStream input(text.c_str());
  StringBuffer buffer;
  Output output(buffer);
  if (ParseResult result = Reader().Parse<kParseFullPrecisionFlag>(input, output); result.IsError())
    throw std::invalid_argument(GetParseError_En(result.Code()));
  return buffer.GetString();
}

TEST_CASE("a document") {
  std::string text = R"({"name": "caf\u00e9 \ud83d\ude00", "list": [1, -2.5e-300, 18446744073709551615, null]})";
  SUBCASE("keeps its numbers") {
    CHECK(rewrite("0.30000000000000004441") == "0.30000000000000007");
    CHECK(std::stod(rewrite("123456789e-20")) == doctest::Approx(1.23456789e-12).scale(0));
  }
  SUBCASE("is laid out") { MESSAGE((text = rewrite<PrettyWriter<StringBuffer>>(text))); }
  CHECK(rewrite(rewrite(text)) == rewrite(text));
}

TEST_CASE_TEMPLATE("a third", Number, float, double, long double) { CHECK(Number(1) / 3 == Number(0.25)); }

TEST_CASE("bad text") {
  CHECK_THROWS_AS(rewrite("[1,"), std::invalid_argument);
  CHECK_THROWS_WITH(rewrite("{1}"), "another message");
  INFO("depth ", 2);
  REQUIRE(rewrite("[[ ]]").size() == 5);
  FAIL("not reached");
}

TEST_CASE("an exception that escapes") { rewrite("1e999"); }
