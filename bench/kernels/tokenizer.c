/* A lexer for a small C-like language: character classes, switches, string compares and a token returned by value. */
#include <stdint.h>

enum { SIZE = 200000, PASSES_PER_ROUND = 4 };

typedef enum { END, NAME, KEYWORD, NUMBER, STRING, OPERATOR, BRACKET, INVALID, KIND_COUNT } Kind;

typedef struct {
    Kind kind;
    uint32_t value, line;
} Token;

typedef struct {
    const char *at;
    uint32_t line;
} Lexer;

#define COUNT(array) (sizeof(array) / sizeof(array)[0])

static const char *const keywords[] = {"if", "else", "while", "for", "return", "struct", "let", "function"};

static const char *const fragments[] = {
    "if ", "else ", "while ", "for ", "return ", "struct ", "let ", "function ", "index ", "total_size ", "x ",
    "result2 ", "iffy ", "format ", "0 ", "42 ", "65535 ", "0x7fE1 ", "\"text\"", "\"a\\n\\\"b\\\"\"", "(", ")",
    "{\n    ", "}\n", "[", "]", ";\n", ", ", "= ", "== ", "<= ", "<< ", "+ ", "++ ", "-> ", "&& ", "!= ", "* ", "/ ",
    "// a remark\n", "/* two\n lines */", "\t", "@",
};

static char text[SIZE];

static void make_text(uint32_t state)
{
    char *end = text;
    while (end < text + SIZE - 32) {
        state = state * 1664525 + 1013904223;
        for (const char *from = fragments[(state >> 16) % COUNT(fragments)]; *from; from++)
            *end++ = *from;
    }
    *end = 0;
}

static int is_digit(char c)
{
    return c >= '0' && c <= '9';
}

static int is_letter(char c)
{
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_';
}

static void skip_blanks(Lexer *lexer)
{
    for (;;) {
        const char *at = lexer->at;
        if (*at == ' ' || *at == '\t' || *at == '\n') {
            lexer->line += *at++ == '\n';
        } else if (at[0] == '/' && at[1] == '/') {
            while (*at && *at != '\n')
                at++;
        } else if (at[0] == '/' && at[1] == '*') {
            for (at += 2; at[0] != '*' || at[1] != '/'; at++)
                lexer->line += *at == '\n';
            at += 2;
        } else {
            return;
        }
        lexer->at = at;
    }
}

static Token read_name(Lexer *lexer)
{
    const char *start = lexer->at;
    uint32_t hash = 2166136261u;

    while (is_letter(*lexer->at) || is_digit(*lexer->at))
        hash = (hash ^ (uint8_t)*lexer->at++) * 16777619;
    for (uint32_t k = 0; k < COUNT(keywords); k++) {
        const char *a = start, *b = keywords[k];
        while (a < lexer->at && *a == *b)
            a++, b++;
        if (a == lexer->at && !*b)
            return (Token){KEYWORD, k, lexer->line};
    }
    return (Token){NAME, hash, lexer->line};
}

static Token read_number(Lexer *lexer)
{
    uint32_t value = 0;

    if (lexer->at[0] == '0' && lexer->at[1] == 'x') {
        for (lexer->at += 2; is_digit(*lexer->at) || is_letter(*lexer->at); lexer->at++)
            value = value * 16 + (uint32_t)(is_digit(*lexer->at) ? *lexer->at - '0' : (*lexer->at | 32) - 'a' + 10);
    } else {
        while (is_digit(*lexer->at))
            value = value * 10 + (uint32_t)(*lexer->at++ - '0');
    }
    return (Token){NUMBER, value, lexer->line};
}

static Token read_string(Lexer *lexer)
{
    uint32_t hash = 0;

    for (char c; (c = *lexer->at++) != '"'; hash = hash * 33 + (uint8_t)c) {
        if (c == '\\' && (c = *lexer->at++) == 'n')
            c = '\n';
    }
    return (Token){STRING, hash, lexer->line};
}

static Token next_token(Lexer *lexer)
{
    skip_blanks(lexer);
    char c = *lexer->at;
    if (is_letter(c))
        return read_name(lexer);
    if (is_digit(c))
        return read_number(lexer);
    Token token = {OPERATOR, (uint8_t)c, lexer->line};
    char following = c ? *++lexer->at : 0;
    switch (c) {
    case 0:
        token.kind = END;
        break;
    case '"':
        return read_string(lexer);
    case '(': case ')': case '[': case ']': case '{': case '}':
        token.kind = BRACKET;
        break;
    case '+': case '-': case '&': case '|': case '<': case '>': case '=': case '!':
        if (following == c || following == '=' || (c == '-' && following == '>'))
            token.value = token.value << 8 | (uint8_t)*lexer->at++;
        break;
    case '*': case '/': case ',': case ';':
        break;
    default:
        token.kind = INVALID;
    }
    return token;
}

uint32_t run(uint32_t rounds)
{
    uint32_t sum = 1;

    for (uint32_t r = 0; r < rounds; r++) {
        make_text(sum);
        for (int pass = 0; pass < PASSES_PER_ROUND; pass++) {
            uint32_t counts[KIND_COUNT] = {0};
            Lexer lexer = {text, 1};
            for (Token token; (token = next_token(&lexer)).kind != END;) {
                counts[token.kind]++;
                sum = sum * 31 + (token.value ^ token.line);
            }
            for (int kind = 0; kind < KIND_COUNT; kind++)
                sum = sum * 31 + counts[kind];
        }
    }
    return sum;
}
