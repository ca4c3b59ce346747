// The declarations of a module as lines. Each line is one promise, so that a compatible change only adds lines.

// The parts of `deno doc --json` that are read here.
interface TypeNode {
  readonly kind: string;
  readonly repr?: string;
  readonly value: TypeValue;
}

type Branches = Readonly<Record<"checkType" | "extendsType" | "trueType" | "falseType", TypeNode>>;

type TypeValue = readonly TypeNode[] & TypeNode & Signature & Members & Branches & {
  readonly typeName: string;
  readonly typeParams?: readonly TypeNode[];
  readonly operator: string;
  readonly objType: TypeNode;
  readonly indexType: TypeNode;
  readonly qualifier: string;
  readonly tsTypes?: readonly TypeNode[];
};

interface Parameter {
  readonly kind: string;
  readonly optional?: boolean;
  readonly tsType?: TypeNode;
  readonly left?: Parameter;
}

interface Signature {
  readonly params: readonly Parameter[];
  readonly returnType?: TypeNode;
  readonly tsType?: TypeNode;
}

interface Member extends Partial<Signature> {
  readonly name?: string;
  readonly kind?: string;
  readonly optional?: boolean;
  readonly isStatic?: boolean;
  readonly accessibility?: string;
  readonly functionDef?: Signature;
  readonly jsDoc?: { readonly tags?: readonly { readonly kind: string }[] };
}

type Members = Partial<
  Record<"constructors" | "properties" | "methods" | "indexSignatures", readonly Member[]>
>;

interface Declaration {
  readonly kind: string;
  readonly def: Signature & Members & { readonly extends?: string | readonly TypeNode[] };
}

interface Documented {
  readonly nodes: Record<string, { symbols: { name: string; declarations: Declaration[] }[] }>;
}

function typeText(node?: TypeNode): string {
  if (!node) return "unknown";
  const { kind, value } = node,
    all = (types: readonly TypeNode[], between = ", "): string => types.map(typeText).join(between);
  switch (kind) {
    case "keyword":
      return node.repr!;
    case "literal":
      if (value.tsTypes) {
        return `template(${value.tsTypes.map(typeText).filter((part) => part !== '""').join(", ")})`;
      }
      return JSON.stringify((value as unknown as Record<string, unknown>)[value.kind]);
    case "typeRef":
      return value.typeParams ? `${value.typeName}<${all(value.typeParams)}>` : value.typeName;
    case "union":
      return all(value, " | ");
    case "intersection":
      return all(value, " & ");
    case "tuple":
      return `[${all(value)}]`;
    case "array":
      return `${typeText(value)}[]`;
    case "parenthesized":
      return `(${typeText(value)})`;
    case "optional":
      return `${typeText(value)}?`;
    case "typeOperator":
      return `${value.operator} ${typeText(value.tsType)}`;
    case "indexedAccess":
      return `${typeText(value.objType)}[${typeText(value.indexType)}]`;
    case "fnOrConstructor":
      return `(${value.params.map(({ tsType }) => typeText(tsType)).join(", ")}) => ${
        typeText(value.tsType)
      }`;
    case "typeLiteral":
      return `{ ${memberLines("", value).map((line) => line.slice(1)).join("; ")} }`;
    case "conditional":
      return `${typeText(value.checkType)} extends ${typeText(value.extendsType)} ? ${
        all([value.trueType, value.falseType], " : ")
      }`;
    case "mapped":
      return `{ [key]: ${typeText(value.tsType)} }`;
    case "importType":
      return `import.${value.qualifier}`;
    default:
      throw new TypeError(`Cannot write a type of the kind ${kind}: add it to scripts/api/declarations.ts`);
  }
}

function signatureLines(owner: string, { params, returnType }: Signature): string[] {
  return [
    ...params.map(({ kind, optional, tsType, left }, position) => {
      const isOptional = optional || kind === "assign" || kind === "rest";
      return `${owner}(${position})${isOptional ? "?" : ""}: ${typeText(left?.tsType ?? tsType)}`;
    }),
    `${owner}()${returnType ? ` => ${typeText(returnType)}` : ""}`,
  ];
}

function memberLines(
  owner: string,
  { constructors = [], properties = [], methods = [], indexSignatures = [] }: Members,
): string[] {
  return [...constructors, ...properties, ...methods, ...indexSignatures].flatMap((member) => {
    const { name = "[key]", kind, optional, isStatic, accessibility, functionDef, params, tsType } = member;
    const path = `${owner}${isStatic ? "::" : "."}${name}${optional ? "?" : ""}`;
    const isInternal = member.jsDoc?.tags?.some(({ kind }) => kind === "internal");
    if (isInternal || accessibility === "private" || accessibility === "protected") return [];
    if (kind === "getter") return [`${path}: ${typeText(functionDef!.returnType)}`];
    return tsType || !(functionDef ?? params)
      ? [`${path}: ${typeText(tsType)}`]
      : signatureLines(path, functionDef ?? member as Signature);
  });
}

function declarationLines(name: string, { kind, def }: Declaration): string[] {
  if (kind === "function") return signatureLines(name, def);
  if (kind === "variable") return [`${name}: ${typeText(def.tsType)}`];
  if (kind === "typeAlias") {
    return (def.tsType!.kind === "union" ? def.tsType!.value : [def.tsType]).map((type) =>
      `${name} holds ${typeText(type)}`
    );
  }
  const parents = typeof def.extends === "string" ? [def.extends] : def.extends?.map(typeText) ?? [];
  return [...parents.map((parent) => `${name} extends ${parent}`), ...memberLines(name, def)];
}

/** The lines of each of some modules, which are given by their subpath and their URL. */
export function declarationsOf(modules: ReadonlyMap<string, URL>): string[] {
  const { success, stdout, stderr } = new Deno.Command(Deno.execPath(), {
    args: ["doc", "--json", ...Array.from(modules.values(), String)],
  }).outputSync();
  if (!success) throw new Error(new TextDecoder().decode(stderr));
  const { nodes }: Documented = JSON.parse(new TextDecoder().decode(stdout));
  return [...modules].flatMap(([path, url]) =>
    nodes[url.href].symbols.toSorted((a, b) => a.name < b.name ? -1 : 1).flatMap(({ name, declarations }) => [
      `${name} is a ${declarations[0].kind} of ${path}`,
      ...new Set(declarations.flatMap((declaration) => declarationLines(name, declaration))),
    ])
  );
}
