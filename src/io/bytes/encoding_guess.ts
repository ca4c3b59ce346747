// Guesses the encoding of bytes that are not UTF-8. Each candidate decodes the file's different words, and a rough
// model of its languages says how many bits the result would take. The fewest bits win.
import { decodesAs } from "./encodings.ts";

/** The bits of a character that a language does not use. */
const FOREIGN_BITS = 22;
/** Text in a double-byte encoding takes fewer bits than this for each byte. */
const MOST_DENSE_BITS = 6;
/** A word is a run of letters and of bytes above 127. So many different ones are enough to decide. */
const MOST_WORDS = 400, LONGEST_WORD = 60;

/** Characters, and the share of a language's text outside ASCII that is one of them. */
type Stock = readonly [characters: string, share: number];

interface Candidate {
  readonly encoding: string;
  /** The bits that are needed to believe in it, by how rare it is. */
  readonly doubt: number;
  /** Whether its letters stand among those of ASCII, in words of their own, or without spaces. */
  readonly script: "latin" | "alphabet" | "dense";
  /** From common to rare. `span` gives the characters of a range of its two-byte codes. */
  stocks(span: (first: number, last: number) => string): readonly Stock[];
}

const SIGNS: Stock = ["€£°µ§©®«»±²³×½·’‘“”„–—…•№¥¢¿¡ºª\u00a0", 0.1];
const WIDE_SIGNS: Stock = ["，。、：；（）「」『』？！・ー〜～％　０１２３４５６７８９“”《》℃", 0.08];

function latin(encoding: string, doubt: number, common: string, rare: string): Candidate {
  return { encoding, doubt, script: "latin", stocks: () => [[common, 0.8], [rare, 0.1], SIGNS] };
}

function alphabet(encoding: string, doubt: number, common: string, rare: string): Candidate {
  return { encoding, doubt, script: "alphabet", stocks: () => [[common, 0.7], [rare, 0.25], SIGNS] };
}

const cyrillic = (encoding: string, doubt: number): Candidate =>
  alphabet(encoding, doubt, "оеаинтсрвлк", "мдпуяыьгзбчйхжшюцщэфъёіїєґўјљњћђџ");

/** The commonest characters of Chinese, as simplified and as traditional, and syllables of Korean. */
const SIMPLIFIED =
  "的一是不了在人有我他这中大来上国个到说们为子和你地出道也时年得就那要下以生会自着去之过家学对可里后小么心多天而能好都然没日于起还发成事只作当想看文无开手十用主行方又如前所本见经头面公同三已老从动两长知民样现分将外但身些与高意进把法此实回二理美点月明其种声全工己话儿者向情部正名定女问力机给等几很业最间新什打便位因重被走电四第门相次东政海口使教西再平真听世气信北少关并内加化由却代产入先山五太水万市体别处总才场师书比住员九性通目华报立马命张活数件安表原车白应路期常提感金何更反合放做系计或司利受光王果界及今京务制解各任至清物台象记边共风干接它许八特觉望直服林题建南度统色字请交爱让认算论百义科元社术结六功指思非流每青管连远资队带花快条院变联言权往展该领传近留红治决周保达办运半候七必城强步完深区即求品士转量空众技轻程告江语英基满式李息写识极令黄收钱未持取设始版双历越史商千片容研像找友站广改议形委早房音火际则首单据导影失网香似专石若弟校读志飞观争究包组造落视喜离坏兴男类号价格额型标否低差良称龄省县";
const TRADITIONAL =
  "這來國個說們為時會著過學對裡後麼沒於還發當無開見經頭從動兩長樣現將與進實點種聲話兒問機給幾業間電門東聽氣關並內產萬體別處總場師書員華報馬張數車應計務記邊風許覺題統請愛讓認論義術結連遠資隊帶條變聯權該領傳紅決達辦運強區轉眾輕語滿寫識極黃錢設雙歷廣議際則單據導網專讀飛觀爭組視離壞興類號價額標稱齡縣臺灣";
const HANGUL =
  "이다는의에을를하가고지한로기서사은도리자대어인시수나일정해아적구부있전상들보주제그게으만라과여스소국장원성면우내것동마공요무화신문연경비세위조했미개니거중계관방생학진용유회모년실까안오선물분치야되할없러와간명금저성종류품번호격량색남울산월등급결점";

const CANDIDATES: readonly Candidate[] = [
  latin("windows-1252", 0, "éèàáíóúñçãäöüßåøæê", "âôõîïëùûòìœðþýÿšž"),
  latin("windows-1250", 7, "áéíóčěřšžýłąęśżćăöü", "ůúńźňťďľőűşţâîđäôĺŕ"),
  latin("iso-8859-2", 10, "áéíóčěřšžýłąęśżćăöü", "ůúńźňťďľőűşţâîđäôĺŕ"),
  latin("windows-1254", 8, "ıİşğüöç", "âîû"),
  latin("windows-1257", 11, "āēīšžąėįųūäõ", "čģķļņęöü"),
  latin("macintosh", 9, "éèàáíóúñçãäöüßåøæê", "âôõîïëùûòìœÿ"),
  cyrillic("windows-1251", 5),
  cyrillic("koi8-r", 9),
  cyrillic("ibm866", 9),
  alphabet("windows-1253", 8, "αοιετσνηρπκς", "υμλάέίόήύώωδγχθφβξζψϊϋ"),
  alphabet("windows-1255", 9, "יוהלארתבמש", "נםעדקחפסכגטצןזךףץ"),
  alphabet("windows-1256", 8, "اليمونرتبةع", "دسفهكقأحجشطصىخإزضذثغئءظآؤپچژگک،"),
  alphabet("windows-874", 9, "านรอกเงมย่้ัีลวิด", "ทสตะปบคหแพขจไใช็ุืู์ำโถึผซธศณษญภฟฉฐฝฮฤฏฎฒฑฆ๊๋ๆฯ"),
  {
    encoding: "gbk",
    doubt: 5,
    script: "dense",
    stocks: (
      span,
    ) => [[SIMPLIFIED, 0.62], WIDE_SIGNS, [span(0xb0a1, 0xd7f9), 0.29], [span(0xd8a1, 0xf7fe), 0.01]],
  },
  {
    encoding: "big5",
    doubt: 7,
    script: "dense",
    stocks: (span) => [[SIMPLIFIED + TRADITIONAL, 0.62], WIDE_SIGNS, [span(0xa440, 0xc67e), 0.3]],
  },
  {
    encoding: "shift_jis",
    doubt: 5,
    script: "dense",
    stocks: (
      span,
    ) => [[span(0x829f, 0x8396), 0.45], WIDE_SIGNS, [SIMPLIFIED + TRADITIONAL, 0.25], [
      span(0x889f, 0x9872),
      0.22,
    ]],
  },
  {
    encoding: "euc-jp",
    doubt: 9,
    script: "dense",
    stocks: (
      span,
    ) => [[span(0xa4a1, 0xa5f6), 0.45], WIDE_SIGNS, [SIMPLIFIED + TRADITIONAL, 0.25], [
      span(0xb0a1, 0xcfd3),
      0.22,
    ]],
  },
  {
    encoding: "euc-kr",
    doubt: 6,
    script: "dense",
    stocks: (span) => [[HANGUL, 0.7], [span(0xb0a1, 0xc8fe), 0.28], [WIDE_SIGNS[0], 0.02]],
  },
];

/** The different words of a text that are not all ASCII, with a line end after each. */
function wordsOf(bytes: Uint8Array): Uint8Array {
  const words = new Set<string>();
  // The second byte of a double-byte character may be any from 64 on.
  for (let start = 0, end = 0; start < bytes.length && words.size < MOST_WORDS; start = ++end) {
    let bits = 0;
    while (bytes[end] >= 64) bits |= bytes[end++];
    if (bits < 128) continue;
    words.add(String.fromCharCode(...bytes.subarray(start, Math.min(end, start + LONGEST_WORD))));
  }
  return Uint8Array.from(`${[...words].join("\n")}\n`, (character) => character.charCodeAt(0));
}

function bitsByCharacter({ stocks }: Candidate, decoder: TextDecoder): Map<string, number> {
  const span = (first: number, last: number): string => {
    const codes: number[] = [];
    for (let code = first; code <= last; code++) codes.push(code >> 8, code & 0xff, 10);
    return decoder.decode(Uint8Array.from(codes)).replace(/[^\p{L}]|[A-Za-z]/gu, "");
  };
  const bits = new Map<string, number>();
  for (const [characters, share] of stocks(span)) {
    for (const one of characters) if (!bits.has(one)) bits.set(one, Math.log2(characters.length / share));
  }
  return bits;
}

/** What each script seldom shows, and the bits of each such place. */
const ODDITIES: Record<Candidate["script"], readonly (readonly [RegExp, number])[]> = {
  latin: [[/\p{Ll}(?=[^\P{Lu}A-Z])|[^\P{Ll}a-zß](?=\p{Lu})/gu, 8], [/[^\0-\x7f](?=[^\0-\x7f])/g, 3], [
    /[^\0-\x7f](?=[^\0-\x7f]{2})/g,
    4,
  ], [/(?<=\p{L})[^\p{L}\0-\x7f’·\u00a0](?=\p{L})/gu, 8]],
  alphabet: [[/\p{Ll}(?=\p{Lu})/gu, 8], [/\p{Lu}(?=\p{Lu})/gu, 1], [
    /[a-z](?=[^\P{L}a-z])|[^\P{L}a-z](?=[a-z])/giu,
    10,
  ], [/(?<=\p{L})[^\p{L}\0-\x7f\u00a0](?=\p{L})/gu, 8]],
  dense: [[/[a-z](?=[^\0-\x7f])|[^\0-\x7f](?=[a-z])/gi, 5]],
};
/** The bits of a letter of ASCII, which a double-byte reading may swallow. */
const ASCII_BITS = 4.5;

function bitsOf(candidate: Candidate, words: Uint8Array): number {
  let decoder: TextDecoder;
  try {
    decoder = new TextDecoder(candidate.encoding);
  } catch {
    // A small build of a runtime lacks most encodings.
    return Infinity;
  }
  const known = bitsByCharacter(candidate, decoder), text = decoder.decode(words, { stream: true });
  let bits = candidate.doubt;
  for (const one of text) {
    bits += one < "\x80" ? ASCII_BITS : known.get(one) ?? known.get(one.toLowerCase()) ?? FOREIGN_BITS;
  }
  for (const [oddity, cost] of ODDITIES[candidate.script]) bits += cost * (text.match(oddity)?.length ?? 0);
  return bits;
}

/**
 * The likeliest encoding that decodes all of the bytes. Windows-1252 decodes any. Bytes that are mostly sound as UTF-8
 * are that, unless they are of a double-byte encoding, where it happens by chance.
 */
export function guessEncoding(bytes: Uint8Array, isMostlyUtf8: boolean): string {
  const words = wordsOf(bytes);
  const { encoding, script, bits } = CANDIDATES.map((one) => ({ ...one, bits: bitsOf(one, words) }))
    .sort((a, b) => a.bits - b.bits).find(({ encoding }) => decodesAs(encoding, bytes))!;
  return !isMostlyUtf8 || (script === "dense" && bits < MOST_DENSE_BITS * words.length) ? encoding : "utf-8";
}
