import { cutList, short } from "../../core/wording.ts";
import { type Kernel, partsOf } from "./kernel.ts";
import { type BasicKernel, KERNEL_KINDS } from "./table.ts";

/** A kernel in a line of text, such as `gaussian(gamma=0.5) on "size"`. */
export function describeKernel(kernel: Kernel): string {
  const some = (values: readonly number[]): string => `[${cutList(values.slice(0, 7).map(short), 6)}]`;
  const nested = (part: Kernel): string =>
    partsOf(part).length > 1 ? `(${describeKernel(part)})` : describeKernel(part);
  switch (kernel.type) {
    case "custom":
      return kernel.name;
    case "sum":
      return kernel.kernels.map((part, i) => `${short(kernel.weights[i])} * ${nested(part)}`).join(" + ");
    case "product":
      return kernel.kernels.map(nested).join(" * ");
    case "normalized":
      return `normalized(${describeKernel(kernel.kernel)})`;
    case "scaled":
      return `${nested(kernel.kernel)} on features times ${some(kernel.factors)}`;
    case "cosine":
      return `cosine(frequency=${some(kernel.frequency)})`;
    case "restricted": {
      const { columns, name } = kernel;
      const listed = columns.length > 6 ? `${columns.length} columns` : `columns ${columns}`;
      return `${nested(kernel.kernel)} on ${name ? `"${name}"` : listed}`;
    }
    default: {
      const { type, start, end, field, lessOne: _, ...rest } = kernel as object as Record<string, number>;
      const settings = KERNEL_KINDS.get(type)?.describe?.(kernel as BasicKernel) ??
        Object.entries(rest).map(([name, value]) => `${name}=${short(value)}`).join(", ");
      const region = start || end !== undefined ? ` at ${start ?? 0}..${end ?? ""}` : "";
      return `${type}${settings && `(${settings})`}${region}${field ? ` on sequence ${field}` : ""}`;
    }
  }
}
